//go:build interop && unix

package factors_test

import (
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/pgtest"
)

func TestInteropFactorsOnReplicas(t *testing.T) {
	cluster := pgtest.Start(t)
	for name, test := range map[string]func(*testing.T, idptest.Options){"limits": testLimits, "managing": testManaging} {
		t.Run(name, func(t *testing.T) { test(t, idptest.Options{Database: cluster.NewDatabase(t), Replicas: 2}) })
	}
}
