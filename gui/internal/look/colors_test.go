package look

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"tacit/assets"
)

func TestColoursAreThoseOfTheStyleSheet(t *testing.T) {
	sheet := httptest.NewRecorder()
	assets.Handler().ServeHTTP(sheet, httptest.NewRequest(http.MethodGet, "/assets/style.css", nil))
	lightCSS, darkCSS, _ := strings.Cut(strings.ReplaceAll(sheet.Body.String(), "#fff;", "#ffffff;"), "prefers-color-scheme: dark")
	for css, colors := range map[string]palette{lightCSS: light, darkCSS: dark} {
		for _, name := range []Color{Page, Card, Inset, Text, Muted, Line, Edge, Accent, OnAccent, Info, Success, Warning, Danger} {
			c := colors[name]
			if rule := fmt.Sprintf("--%s: #%02x%02x%02x;", name, c.R, c.G, c.B); !strings.Contains(css, rule) {
				t.Errorf("the style sheet does not have %s", rule)
			}
		}
	}
}
