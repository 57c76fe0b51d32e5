package memory

import (
	"net/http"
	"net/http/httptest"
	"runtime"
	"testing"
	"time"
)

func TestARequestsMemoryGoesBackToTheSystem(t *testing.T) {
	const size = 64 << 20
	held := func() uint64 {
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		return m.HeapSys - m.HeapReleased
	}
	ReleaseAfter(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		runtime.KeepAlive(make([]byte, size))
	})).ServeHTTP(nil, httptest.NewRequest(http.MethodGet, "/", nil))
	// The runtime would take two minutes to collect by itself.
	for start := time.Now(); held() >= size; time.Sleep(50 * time.Millisecond) {
		if time.Since(start) > time.Minute {
			t.Fatal("the memory is still held")
		}
	}
}
