//go:build interop && unix

package oidcidp_test

import (
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/pgtest"
)

func TestInteropSingleUse(t *testing.T) {
	singleUse(t, idptest.Options{Database: pgtest.Start(t).NewDatabase(t), Replicas: 2})
}
