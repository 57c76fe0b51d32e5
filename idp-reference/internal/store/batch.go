package store

import (
	"cmp"
	"context"
	"errors"
)

// maxBatch bounds how long the first change of a batch waits for the others.
const maxBatch = 32

var errBatchCutShort = errors.New("another change in the same transaction was cut short")

// A joiner is a change that is made in another's transaction.
type joiner struct {
	change func(*Tx) error
	err    error
	done   chan struct{}
}

// updateInBatch is Update for SQLite, which has one writer at a time and syncs
// the disk at every commit. Changes that wait meanwhile share the next commit.
// None is reported, made or refused, before that.
func (s *Store) updateInBatch(ctx context.Context, change func(*Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	j := &joiner{change: change, done: make(chan struct{})}
	select {
	case s.joiners <- j:
		<-j.done
		return j.err
	case s.writer <- struct{}{}:
		defer func() { <-s.writer }()
		// Its caller's leaving must not undo the changes of others.
		return s.lead(context.WithoutCancel(ctx), change)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *Store) lead(ctx context.Context, change func(*Tx) error) error {
	var joined []*joiner
	outcome := errBatchCutShort // unless no change panics
	defer func() {
		for _, j := range joined {
			j.err = cmp.Or(outcome, j.err)
			close(j.done)
		}
	}()
	outcome = s.transact(ctx, func(tx *Tx) error {
		err := change(tx)
		for err == nil && len(joined) < maxBatch-1 {
			select {
			case j := <-s.joiners:
				joined = append(joined, j)
				err = j.runIn(ctx, tx)
			default:
				return nil
			}
		}
		return err
	})
	return outcome
}

// runIn undoes the change alone if it fails. Its own error means that the whole
// transaction is lost, as after a full disk.
func (j *joiner) runIn(ctx context.Context, tx *Tx) error {
	if err := tx.exec(ctx, `SAVEPOINT joiner`); err != nil {
		return err
	}
	if j.err = j.change(tx); j.err != nil {
		if err := tx.exec(ctx, `ROLLBACK TO joiner`); err != nil {
			// Not wrapped: the others must not take this change's refusal for their own.
			return errors.New("the transaction was lost: " + j.err.Error())
		}
	}
	return tx.exec(ctx, `RELEASE joiner`)
}
