//go:build interop && unix

package credentials_test

import (
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/pgtest"
)

func TestInteropModelOnPostgres(t *testing.T) {
	checkModel(t, idptest.Options{Database: pgtest.Start(t).NewDatabase(t), Replicas: 2})
}
