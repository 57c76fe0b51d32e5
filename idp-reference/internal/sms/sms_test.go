package sms

import "testing"

func FuzzNumber(f *testing.F) {
	gateway := &Gateway{}
	for _, typed := range []string{"+447700900123", "0044 7700 900123", "+44 (0)7700 900-123", "＋４４ 7700.900123\n", "\u202a+44 (7700) 900‑123\u202c"} {
		if got, err := gateway.Number(typed); got != "+447700900123" {
			f.Errorf("%q gave %q, %v", typed, got, err)
		}
		f.Add(typed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		number, err := gateway.Number(typed)
		if again, _ := gateway.Number(number); err == nil && (again != number || len(number) > 16) {
			t.Errorf("%q gave %q, and that %q", typed, number, again)
		}
	})
}
