// Package boltfile reads, writes and scrubs bbolt files that may be damaged.
//
// bbolt trusts its file: one flipped bit in a page header can make it fault, recurse
// without end, overwrite live pages, or fall back silently to the previous commit. So
// files are read here, with every offset checked, and bbolt is given only files that passed.
package boltfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/fnv"
	"io"
)

// ErrCorrupt reports a file that bbolt cannot have left as it is, even by crashing.
var ErrCorrupt = errors.New("corrupt file")

// MaxSize bounds a file, and with it the memory and time spent reading one.
const MaxSize = 1 << 30

// The layout of bbolt's file format 2, which is in the machine's byte order.
const (
	pageSize       = 4096
	pageHeaderSize = 16
	elementSize    = 16
	magic          = 0xED0CDAED
	formatVersion  = 2

	branchPage   = 0x01
	leafPage     = 0x02
	metaPage     = 0x04
	freelistPage = 0x10
)

var order = binary.NativeEndian

// An Entry is a key and its value. In a Batch, a nil Value deletes the key.
type Entry struct{ Key, Value []byte }

// A Reader reads the newest commit of a file. Each page can be read once, which is
// what rules out cycles; so each bucket can be read once too.
type Reader struct {
	file     io.ReaderAt
	freelist uint64
	seen     []bool // by page, up to the high-water mark
	buckets  map[string][]byte
}

type meta struct{ root, freelist, pages, txid uint64 }

// NewReader checks the file's two meta pages and finds its buckets.
func NewReader(file io.ReaderAt, size int64) (*Reader, error) {
	if size < 4*pageSize || size > MaxSize {
		return nil, corrupt("size of %d bytes", size)
	}
	m, err := newestMeta(file)
	if err != nil {
		return nil, err
	}
	if m.pages < 4 || m.pages > uint64(size)/pageSize {
		return nil, corrupt("the end is missing")
	}
	r := &Reader{file: file, freelist: m.freelist, seen: make([]bool, m.pages), buckets: map[string][]byte{}}
	r.seen[0], r.seen[1] = true, true
	root := tree{reader: r, flags: bucketElement}
	if err := root.descend(m.root, nil, 0); err != nil {
		return nil, err
	}
	for _, e := range root.entries {
		r.buckets[string(e.Key)] = e.Value
	}
	return r, nil
}

// newestMeta wants both meta pages valid, where bbolt settles for one: if the bad one was
// the newer, that would undo a confirmed commit. Each fits in a sector, so no crash tears it.
func newestMeta(file io.ReaderAt) (meta, error) {
	var newest meta
	for id := range int64(2) {
		var page [pageHeaderSize + 64]byte
		if _, err := file.ReadAt(page[:], id*pageSize); err != nil {
			return meta{}, unreadable(err)
		}
		b := page[pageHeaderSize:]
		sum := fnv.New64a()
		sum.Write(b[:56])
		if order.Uint64(page[:]) != uint64(id) || order.Uint16(page[8:]) != metaPage ||
			order.Uint32(b) != magic || order.Uint32(b[4:]) != formatVersion ||
			order.Uint32(b[8:]) != pageSize || order.Uint64(b[56:]) != sum.Sum64() {
			return meta{}, corrupt("meta page %d", id)
		}
		m := meta{root: order.Uint64(b[16:]), freelist: order.Uint64(b[32:]), pages: order.Uint64(b[40:]), txid: order.Uint64(b[48:])}
		if id == 0 || m.txid > newest.txid {
			newest = m
		}
	}
	return newest, nil
}

// Bucket returns a bucket's entries in the order of their keys.
func (r *Reader) Bucket(name string) ([]Entry, error) {
	value := r.buckets[name]
	if len(value) < 16 {
		return nil, corrupt("bucket %q", name)
	}
	t := tree{reader: r}
	var err error
	if root := order.Uint64(value); root != 0 {
		err = t.descend(root, nil, 0)
	} else {
		err = t.inline(value[16:])
	}
	return t.entries, err
}

// CheckRest, called after every bucket has been read, checks that the other pages are
// exactly the free ones. A live page listed as free would be overwritten by the next commit.
func (r *Reader) CheckRest() error {
	if _, err := r.freePages(); err != nil {
		return err
	}
	for id, seen := range r.seen {
		if !seen {
			return corrupt("page %d is lost", id)
		}
	}
	return nil
}

func (r *Reader) freePages() ([]uint64, error) {
	page, err := r.page(r.freelist)
	if err != nil {
		return nil, err
	}
	count, list := uint64(order.Uint16(page[10:])), page[pageHeaderSize:]
	if count == 0xFFFF {
		count, list = order.Uint64(list), list[8:]
	}
	if order.Uint16(page[8:]) != freelistPage || count > uint64(len(list)/8) {
		return nil, corrupt("list of free pages")
	}
	ids := make([]uint64, count)
	for i := range ids {
		ids[i] = order.Uint64(list[8*i:])
		if err := r.claim(ids[i]); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

// page reads a page together with its overflow pages.
func (r *Reader) page(id uint64) ([]byte, error) {
	if err := r.claim(id); err != nil {
		return nil, err
	}
	page := make([]byte, pageSize)
	if _, err := r.file.ReadAt(page, int64(id)*pageSize); err != nil {
		return nil, unreadable(err)
	}
	if order.Uint64(page) != id {
		return nil, corrupt("page %d", id)
	}
	overflow := uint64(order.Uint32(page[12:]))
	if overflow == 0 {
		return page, nil
	}
	for i := range overflow {
		if err := r.claim(id + 1 + i); err != nil {
			return nil, err
		}
	}
	page = make([]byte, (1+overflow)*pageSize)
	if _, err := r.file.ReadAt(page, int64(id)*pageSize); err != nil {
		return nil, unreadable(err)
	}
	return page, nil
}

func (r *Reader) claim(id uint64) error {
	if id >= uint64(len(r.seen)) || r.seen[id] {
		return corrupt("reference to page %d", id)
	}
	r.seen[id] = true
	return nil
}

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// unreadable counts a bad sector as damage, so that the user is offered the other copy.
func unreadable(err error) error { return fmt.Errorf("%w: %w", ErrCorrupt, err) }
