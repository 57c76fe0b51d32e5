package store

import (
	"context"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
)

// inOneBatch has changes wait behind the first, in order. Each adds a user of its
// own, and then does what is given. It returns their results and who exists afterwards.
func inOneBatch(t *testing.T, changes ...func(*Tx) error) (results []error, exists []bool) {
	synctest.Test(t, func(t *testing.T) {
		f, names := open(t, newFile(t)), "abcdef"[:len(changes)]
		results = make([]error, len(changes))
		queued := make(chan struct{})
		var running sync.WaitGroup
		for i, change := range changes {
			running.Go(func() {
				defer func() {
					if recover() != nil {
						results[i] = errors.New("panic")
					}
				}()
				results[i] = f.Update(f.ctx, func(tx *Tx) error {
					<-queued
					if _, err := tx.AddUser(f.ctx, User{Name: names[i : i+1]}); err != nil {
						return err
					}
					return change(tx)
				})
				if _, err := f.UserByName(f.ctx, names[i:i+1]); results[i] == nil && err != nil {
					t.Errorf("change %d was reported before it was committed", i)
				}
			})
			synctest.Wait()
		}
		close(queued)
		running.Wait()
		for _, name := range names {
			_, err := f.UserByName(f.ctx, string(name))
			exists = append(exists, err == nil)
		}
		f.update(func(*Tx) error { return nil })
	})
	return results, exists
}

func TestChangesShareACommitButNotAFailure(t *testing.T) {
	refusal, shared := errors.New("refused"), map[*Tx]bool{}
	pass := func(tx *Tx) error { shared[tx] = true; return nil }
	refuse := func(*Tx) error { return refusal }
	results, exists := inOneBatch(t, refuse, pass, refuse, pass)
	for i, want := range []error{refusal, nil, refusal, nil} {
		if !errors.Is(results[i], want) || exists[i] != (want == nil) {
			t.Errorf("change %d gave %v, and its user exists: %v", i, results[i], exists[i])
		}
	}
	if len(shared) != 1 {
		t.Errorf("the changes took %d transactions", len(shared))
	}
}

func TestALostBatchConfirmsNothing(t *testing.T) {
	pass := func(*Tx) error { return nil }
	for name, spoil := range map[string]func(*Tx) error{
		"panic": func(*Tx) error { panic("a fault") },
		// SQLite does this by itself when the disk is full.
		"rollback": func(tx *Tx) error { return errors.Join(tx.exec(context.Background(), `ROLLBACK`), ErrExists) },
	} {
		results, exists := inOneBatch(t, pass, pass, spoil)
		for i := range results {
			if results[i] == nil || errors.Is(results[i], ErrExists) || exists[i] {
				t.Errorf("%s: change %d gave %v, and its user exists: %v", name, i, results[i], exists[i])
			}
		}
	}
}
