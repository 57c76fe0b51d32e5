package boltfile

import "bytes"

const (
	bucketElement = 0x01
	maxDepth      = 16 // a file of MaxSize needs five levels
)

// A tree collects the entries of one B+tree, checking all that bbolt relies on to search it.
type tree struct {
	reader  *Reader
	flags   uint32 // what every leaf element must carry
	entries []Entry
}

// descend reads the subtree at a page. Below the root, first is the key that its parent
// files it under.
func (t *tree) descend(id uint64, first []byte, depth int) error {
	page, err := t.reader.page(id)
	if err != nil {
		return err
	}
	start := len(t.entries)
	switch kind := order.Uint16(page[8:]); {
	case kind == leafPage:
		err = t.leaf(page)
	case kind == branchPage && depth < maxDepth:
		err = t.branch(page, depth)
	default:
		err = corrupt("kind of page %d", id)
	}
	if err != nil {
		return err
	}
	if depth > 0 && (len(t.entries) == start || !bytes.Equal(t.entries[start].Key, first)) {
		return corrupt("first key of page %d", id)
	}
	return nil
}

// inline reads the page of a small bucket, which is stored in the bucket's own value.
func (t *tree) inline(page []byte) error {
	if len(page) < pageHeaderSize || order.Uint64(page) != 0 || order.Uint16(page[8:]) != leafPage || order.Uint32(page[12:]) != 0 {
		return corrupt("inline bucket")
	}
	return t.leaf(page)
}

func (t *tree) branch(page []byte, depth int) error {
	count := int(order.Uint16(page[10:]))
	if count == 0 || pageHeaderSize+count*elementSize > len(page) {
		return corrupt("size of a branch")
	}
	for i := range count {
		element := page[pageHeaderSize+i*elementSize:]
		e, ok := cut(element, order.Uint32(element), order.Uint32(element[4:]), 0)
		if !ok {
			return corrupt("key of a branch")
		}
		if err := t.descend(order.Uint64(element[8:]), e.Key, depth+1); err != nil {
			return err
		}
	}
	return nil
}

func (t *tree) leaf(page []byte) error {
	count := int(order.Uint16(page[10:]))
	next := pageHeaderSize + count*elementSize
	if next > len(page) {
		return corrupt("size of a leaf")
	}
	for i := range count {
		at := pageHeaderSize + i*elementSize
		element := page[at:]
		offset := order.Uint32(element[4:])
		e, ok := cut(element, offset, order.Uint32(element[8:]), order.Uint32(element[12:]))
		// Entries lie back to back. If they could overlap, a small file could hold huge data.
		if !ok || at+int(offset) != next || order.Uint32(element) != t.flags {
			return corrupt("entry of a leaf")
		}
		if n := len(t.entries); n > 0 && bytes.Compare(t.entries[n-1].Key, e.Key) >= 0 {
			return corrupt("order of keys")
		}
		next += len(e.Key) + len(e.Value)
		t.entries = append(t.entries, e)
	}
	return nil
}

func cut(b []byte, offset, keySize, valueSize uint32) (Entry, bool) {
	middle := uint64(offset) + uint64(keySize)
	end := middle + uint64(valueSize)
	if keySize == 0 || end > uint64(len(b)) {
		return Entry{}, false
	}
	return Entry{Key: b[offset:middle:middle], Value: b[middle:end:end]}, true
}
