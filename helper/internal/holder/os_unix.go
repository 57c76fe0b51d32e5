//go:build unix

package holder

import (
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"syscall"
)

const defaultAgent = ""

// defaultProxyPath is in /tmp whatever TMPDIR says, as grid tools look only there.
func defaultProxyPath() string { return fmt.Sprint("/tmp/x509up_u", os.Getuid()) }

func isOurs(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Getuid()
}

func dialAgent(address string) (io.ReadWriteCloser, error) {
	return net.DialTimeout("unix", address, agentTimeout)
}
