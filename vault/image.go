package vault

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"io"
	"os"
	"slices"

	"tacit/vault/internal/boltfile"
)

const (
	headerBucket = "tacit"
	headerKey    = "header"
	recordBucket = "records"
)

// An image is the still encrypted content of a file.
type image struct {
	header  []byte
	records []boltfile.Entry
}

// The manifest vouches for the whole file: without it a record could vanish, or go back to
// an earlier version, and all the others would still decrypt.
type manifest struct {
	header []byte // its hash
	tally  []byte // of every other record
}

func (m *manifest) identity() (byte, string) { return kindManifest, "" }

func (m *manifest) fields(c *codec) {
	blob(c, &m.header)
	blob(c, &m.tally)
}

func newManifest(header []byte, t tally) *manifest {
	sum := sha256.Sum256(header)
	return &manifest{header: sum[:], tally: t[:]}
}

// readImage reads and checks a file. If whole is false it stops after the header.
func readImage(path string, whole bool) (image, header, error) {
	file, err := os.Open(path)
	if err != nil {
		return image{}, header{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return image{}, header{}, err
	}
	img, h, err := parseImage(file, info.Size(), whole)
	return img, h, asDamage(err)
}

func parseImage(file io.ReaderAt, size int64, whole bool) (img image, h header, err error) {
	r, err := boltfile.NewReader(file, size)
	if err != nil {
		return img, h, err
	}
	entries, err := r.Bucket(headerBucket)
	if err != nil {
		return img, h, err
	}
	for _, e := range entries {
		if string(e.Key) == headerKey {
			img.header = bytes.Clone(e.Value)
		}
	}
	if h, err = parseHeader(img.header); err != nil || !whole {
		return img, h, err
	}
	if img.records, err = r.Bucket(recordBucket); err != nil {
		return img, h, err
	}
	return img, h, r.CheckRest()
}

// batch gives the changes that write the image; one without a header leaves the file's.
func (img image) batch() boltfile.Batch {
	b := boltfile.Batch{recordBucket: img.records}
	if img.header != nil {
		b[headerBucket] = []boltfile.Entry{{Key: []byte(headerKey), Value: img.header}}
	}
	return b
}

func (img image) equal(other image) bool {
	return bytes.Equal(img.header, other.header) && slices.EqualFunc(img.records, other.records, func(a, b boltfile.Entry) bool {
		return bytes.Equal(a.Key, b.Key) && bytes.Equal(a.Value, b.Value)
	})
}

// A ledger is an open keychain's knowledge of its file: the keys, the header, and which
// version of each record is there.
type ledger struct {
	*sealer
	rawHeader []byte
	versions  map[name]salt
	tally     tally
}

// unseal decrypts every record of an image and checks them against its manifest.
func unseal(img image, s *sealer) (*ledger, []record, error) {
	l := &ledger{sealer: s, rawHeader: img.header, versions: make(map[name]salt, len(img.records))}
	records, err := s.openAll(img.records)
	if err != nil {
		return nil, nil, err
	}
	var stored *manifest
	for i, e := range img.records {
		if m, ok := records[i].(*manifest); ok {
			stored, records[i] = m, nil
			continue
		}
		l.versions[name(e.Key)] = salt(e.Value)
		s.toggle(&l.tally, name(e.Key), salt(e.Value))
	}
	if stored == nil || subtle.ConstantTimeCompare(encode(stored), encode(newManifest(img.header, l.tally))) != 1 {
		return nil, nil, damaged("records are missing or out of date")
	}
	return l, slices.DeleteFunc(records, func(r record) bool { return r == nil }), nil
}

// A change is what one commit does.
type change struct {
	put, remove []record
	header      *header
}

// prepare encrypts a change. The ledger takes it in only when done is called. retires says
// whether the change replaces anything secret.
func (l *ledger) prepare(c change) (img image, retires bool, done func()) {
	rawHeader, t := l.rawHeader, l.tally
	if c.header != nil {
		rawHeader, retires = c.header.marshal(), true
		img.header = rawHeader
	}
	entries := make([]boltfile.Entry, 0, len(c.put)+len(c.remove)+1)
	add := func(r record, e boltfile.Entry) {
		if old, ok := l.versions[name(e.Key)]; ok {
			l.toggle(&t, name(e.Key), old)
			kind, _ := r.identity()
			retires = retires || kind != kindEvent
		}
		if e.Value != nil {
			l.toggle(&t, name(e.Key), salt(e.Value))
		}
		entries = append(entries, e)
	}
	for _, r := range c.put {
		add(r, l.seal(r))
	}
	for _, r := range c.remove {
		n := l.name(r.identity())
		add(r, boltfile.Entry{Key: n[:]})
	}
	img.records = append(slices.Clone(entries), l.seal(newManifest(rawHeader, t)))
	return img, retires, func() {
		l.rawHeader, l.tally = rawHeader, t
		for _, e := range entries {
			if e.Value == nil {
				delete(l.versions, name(e.Key))
			} else {
				l.versions[name(e.Key)] = salt(e.Value)
			}
		}
	}
}

// sealAll encrypts records under a new key, as the image of a new file.
func sealAll(h header, key []byte, records []record) (*ledger, image) {
	l := &ledger{sealer: newSealer(key), versions: make(map[name]salt, len(records))}
	img, _, done := l.prepare(change{put: records, header: &h})
	done()
	return l, img
}

// vouchesFor checks that a file still holds what was last written to it.
func (l *ledger) vouchesFor(img image) error {
	if !bytes.Equal(img.header, l.rawHeader) {
		return errChanged
	}
	found, _, err := unseal(img, l.sealer)
	if err == nil && subtle.ConstantTimeCompare(found.tally[:], l.tally[:]) != 1 {
		return errChanged
	}
	return err
}
