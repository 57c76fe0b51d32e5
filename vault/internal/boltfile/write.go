package boltfile

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// ErrFull reports a write that would take the file past MaxSize.
var ErrFull = errors.New("the file is full")

// A Batch holds the changes of one commit, by bucket.
type Batch map[string][]Entry

// Write commits a batch, durably and all or nothing, to a file that is empty or has passed
// a Reader. bbolt is opened for just this long: that costs little next to the two syncs, and
// an idle program keeps no mapping of the file in its memory.
func Write(path string, batch Batch) (err error) {
	var file *os.File
	// The file can still go bad between its check and now.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if r := recover(); r != nil {
			file.Close()
			err = corrupt("%v", r)
		}
	}()
	db, err := bolt.Open(path, 0o600, &bolt.Options{
		Timeout: time.Second, PageSize: pageSize, MaxSize: MaxSize, NoStatistics: true,
		OpenFile: func(name string, flag int, mode os.FileMode) (_ *os.File, err error) {
			file, err = os.OpenFile(name, flag&^os.O_CREATE, mode)
			return file, err
		},
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	db.AllocSize = 16 * pageSize
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range slices.Sorted(maps.Keys(batch)) {
			if err := apply(tx, name, batch[name]); err != nil {
				return err
			}
		}
		return nil
	})
	if errors.Is(err, bolterrors.ErrMaxSizeReached) {
		return ErrFull
	}
	return err
}

func apply(tx *bolt.Tx, name string, entries []Entry) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte(name))
	if err != nil {
		return err
	}
	bucket.FillPercent = 0.8
	// bbolt splits pages only when it commits, so keys out of order would take quadratic time.
	slices.SortFunc(entries, func(a, b Entry) int { return bytes.Compare(a.Key, b.Key) })
	for _, e := range entries {
		if e.Value == nil {
			err = bucket.Delete(e.Key)
		} else {
			err = bucket.Put(e.Key, e.Value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Scrub overwrites with zeros the pages that the newest commit does not use: bbolt leaves
// replaced and deleted values in them. No Write may be running.
func Scrub(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	r, err := NewReader(file, info.Size())
	if err != nil {
		return err
	}
	unused, err := r.freePages()
	if err != nil {
		return err
	}
	// A commit that failed may have left pages past the high-water mark.
	for id := int64(len(r.seen)); id < info.Size()/pageSize; id++ {
		unused = append(unused, uint64(id))
	}
	page, zeros, dirty := make([]byte, pageSize), make([]byte, pageSize), false
	for _, id := range unused {
		if _, err := file.ReadAt(page, int64(id)*pageSize); err != nil {
			return err
		}
		if bytes.Equal(page, zeros) {
			continue
		}
		if _, err := file.WriteAt(zeros, int64(id)*pageSize); err != nil {
			return err
		}
		dirty = true
	}
	if !dirty {
		return nil
	}
	return file.Sync()
}
