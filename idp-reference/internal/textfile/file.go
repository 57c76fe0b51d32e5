package textfile

import (
	"fmt"
	"io"
	"os"
	"strings"
)

// MaxPEM is the limit on a file of certificates or a key, in bytes. A bundle of all public authorities has a quarter of it.
const MaxPEM = 1 << 20

// Load returns the bytes of a file that has at most limit of them, a whole number of MiB.
func Load(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	tooLarge := fmt.Errorf("%s is larger than %d MiB; check that it is the right file", path, limit>>20)
	if info, err := f.Stat(); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	data, err := io.ReadAll(io.LimitReader(f, limit+1)) // a pipe has no size
	if int64(len(data)) > limit {
		return nil, tooLarge
	}
	return data, err
}

// ReadPEM returns the text of a file of certificates or a key, as DecodePEM gives it.
func ReadPEM(path string) ([]byte, error) {
	data, err := Load(path, MaxPEM)
	if err != nil {
		return nil, err
	}
	if data, err = DecodePEM(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

// DecodePEM is Decode with the line ends that encoding/pem knows.
func DecodePEM(data []byte) ([]byte, error) {
	text, err := Decode(data)
	return []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)), err
}
