package credentials

import "testing"

func FuzzSerial(f *testing.F) {
	for _, seed := range []string{"5739208172635401928", "serial=4FA5C1B2D3E4F506", "0x4f", "4f:a5", "CN=7", "", "-1"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, typed string) {
		if serial, err := decimal(typed); err == nil && len(serial) == 19 {
			if again, err := decimal(serial); again != serial {
				t.Errorf("%q is %s, which is then %s, %v", typed, serial, again, err)
			}
		}
	})
}

func TestSixteenDigitsAreHexadecimal(t *testing.T) {
	if serial, err := decimal("4000000000000001"); serial != "4611686018427387905" {
		t.Errorf("got %s, %v", serial, err)
	}
}
