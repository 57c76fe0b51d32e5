package main

import "testing"

func TestInert(t *testing.T) {
	for value, want := range map[string]string{
		"ada": "ada", "": "", "2030-01-31T09:00:00Z": "2030-01-31T09:00:00Z", "12": "12",
		"=1+1": "'=1+1", "; @SUM(A1)": ";' @SUM(A1)", "-2+3": "'-2+3", "+x": "'+x", "＝1": "'＝1",
		"a;=1": "a;'=1", `a;"=1`: `a;'"=1`, "\t=1": `\t=1`, "a\r\n=1": `a\r\n=1`,
		"4611686018427387905": "'4611686018427387905",
	} {
		if got := inert(value); got != want {
			t.Errorf("%q becomes %q, want %q", value, got, want)
		}
	}
}
