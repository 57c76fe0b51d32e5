//go:build interop && unix

package store

import (
	"testing"

	"tacit/idp-reference/internal/pgtest"
)

func TestInteropPostgres(t *testing.T) {
	cluster := pgtest.Start(t)
	conformance(t, func(t *testing.T) string { return cluster.NewDatabase(t) })

	t.Run("replicas start together", func(t *testing.T) {
		location, key := cluster.NewDatabase(t), newKey(t)
		opened := race(t, 4, func(int) (bool, error) {
			s, err := Open(t.Context(), location, key)
			if err != nil {
				return false, err
			}
			return true, s.Close()
		})
		equal(t, "replicas that started", opened, 4)
	})
}
