package holder

import (
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
)

const (
	pipePrefix   = `\\.\pipe\`
	defaultAgent = pipePrefix + "openssh-ssh-agent"
)

func defaultProxyPath() string {
	return filepath.Join(os.TempDir(), "x509up_u_"+strings.ToLower(os.Getenv("USERNAME")))
}

// isOurs has nothing to check: each user has a temporary folder of their own.
func isOurs(fs.FileInfo) bool { return true }

func dialAgent(address string) (io.ReadWriteCloser, error) {
	if strings.HasPrefix(address, pipePrefix) {
		return os.OpenFile(address, os.O_RDWR, 0)
	}
	return net.DialTimeout("unix", address, agentTimeout)
}
