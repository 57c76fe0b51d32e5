package protocol

import (
	"strings"
	"testing"
)

func TestLimitsOfPastedText(t *testing.T) {
	link := "https://id.example/invitation#secret=" + strings.Repeat("A", 22) + "&key=" + strings.Repeat("A", 43)
	for _, c := range []struct {
		text, says string
		limit      int
		read       func(string) error
	}{
		{link, "2048 bytes", maxInvitationText, func(text string) error { return errOf(ParseInvitation(text)) }},
		{"https://id.example", "512 bytes", maxOrigin, func(text string) error { return errOf(CanonicalOrigin(text)) }},
	} {
		longest := c.text + strings.Repeat(" ", c.limit-len(c.text))
		if err := c.read(longest); err != nil {
			t.Error(err)
		}
		if err := c.read(longest + strings.Repeat(" ", 1<<20)); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s with a megabyte of spaces gave %v", c.text, err)
		}
	}
}
