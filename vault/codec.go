package vault

import (
	"encoding/binary"
	"strconv"
	"time"
)

// A record is what gets sealed. The order in its fields method is the stored format:
// changing it takes a new format version.
type record interface {
	identity() (kind byte, id string)
	fields(*codec)
}

const (
	kindManifest byte = iota + 1
	kindAccount
	kindProvider
	kindEvent
)

// padding is the multiple that records are filled to, to hide the length of a password.
const padding = 128

func (a *Account) identity() (byte, string) { return kindAccount, a.ID }

func (a *Account) fields(c *codec) {
	c.strings(&a.ID, &a.IdP, &a.User, &a.Password, &a.Proof, &a.Title, &a.URL, &a.Notes)
	c.time(&a.Created)
	c.time(&a.Modified)
	c.key(&a.Key)
	list(c, &a.Trusted, func(s *string) { c.strings(s) })
	list(c, &a.Candidates, func(candidate *Candidate) {
		c.strings(&candidate.Password)
		c.time(&candidate.Added)
		c.key(&candidate.Key)
	})
	c.key(&a.PriorKey)
}

func (p *Provider) identity() (byte, string) { return kindProvider, p.Origin }

func (p *Provider) fields(c *codec) { c.strings(&p.Origin, &p.Fingerprint, &p.CA) }

// The history is a ring: an event takes the name, and so the place, of the one that drops out.
func (e *numberedEvent) identity() (byte, string) {
	return kindEvent, strconv.FormatInt(e.number%maxEvents, 10)
}

func (e *numberedEvent) fields(c *codec) {
	c.int(&e.number)
	c.time(&e.Time)
	c.strings(e.texts()...)
}

func (e *Event) texts() []*string {
	return []*string{&e.IdP, &e.Service, &e.ServiceName, &e.User, &e.Purpose, &e.Method, &e.Outcome}
}

func encode(r record) []byte {
	kind, _ := r.identity()
	c := codec{buf: append(make([]byte, 0, 2*padding), kind)}
	r.fields(&c)
	return append(c.buf, make([]byte, (padding-len(c.buf)%padding)%padding)...)
}

// decode returns a record that shares no memory with b.
func decode(b []byte) (record, error) {
	if len(b) == 0 {
		return nil, damaged("empty record")
	}
	var r record
	switch b[0] {
	case kindManifest:
		r = new(manifest)
	case kindAccount:
		r = new(Account)
	case kindProvider:
		r = new(Provider)
	case kindEvent:
		r = new(numberedEvent)
	default:
		return nil, damaged("unknown kind of record")
	}
	c := codec{buf: b[1:], reading: true}
	if r.fields(&c); c.failed {
		return nil, damaged("malformed record")
	}
	return r, nil
}

// A codec writes or reads varints and length-prefixed bytes, so that one list of fields
// serves both ways. Unlike JSON it keeps any bytes intact, and it reads a large keychain in
// a small part of the time that scrypt takes.
type codec struct {
	buf             []byte
	reading, failed bool
}

func (c *codec) int(n *int64) {
	if !c.reading {
		c.buf = binary.AppendVarint(c.buf, *n)
		return
	}
	value, size := binary.Varint(c.buf)
	if size <= 0 {
		c.failed = true
		return
	}
	*n, c.buf = value, c.buf[size:]
}

// length codes a count of things that take at least a byte each.
func (c *codec) length(n int) int {
	value := int64(n)
	c.int(&value)
	if c.reading && (value < 0 || value > int64(len(c.buf))) {
		c.failed = true
		return 0
	}
	return int(value)
}

func blob[T string | []byte](c *codec, b *T) {
	n := c.length(len(*b))
	if !c.reading {
		c.buf = append(c.buf, *b...)
	} else if n > 0 {
		*b, c.buf = T(string(c.buf[:n])), c.buf[n:]
	}
}

func list[T any](c *codec, items *[]T, each func(*T)) {
	n := c.length(len(*items))
	if c.reading && n > 0 {
		*items = make([]T, n)
	}
	for i := range *items {
		each(&(*items)[i])
	}
}

func (c *codec) strings(all ...*string) {
	for _, s := range all {
		blob(c, s)
	}
}

func (c *codec) time(t *time.Time) {
	seconds, nanos := t.Unix(), int64(t.Nanosecond())
	c.int(&seconds)
	c.int(&nanos)
	if read := time.Unix(seconds, nanos); c.reading && !read.IsZero() {
		*t = read
	}
}

func (c *codec) key(k **DeviceKey) {
	var present int64
	if *k != nil {
		present = 1
	}
	if c.int(&present); present == 0 {
		return
	}
	if c.reading {
		*k = new(DeviceKey)
	}
	c.strings(&(*k).ID)
	blob(c, &(*k).Seed)
	c.time(&(*k).Expires)
}
