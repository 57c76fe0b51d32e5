package spmeta

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"tacit/idp-reference/internal/textfile"
)

const (
	maxEntities = 100_000
	maxDepth    = 64
	// maxElements bounds the memory that one entity takes. Those of AD FS, the
	// largest seen, have a few hundred.
	maxElements = 20_000
)

var declaredEncoding = regexp.MustCompile(`<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)["']`)

// decode believes the declared encoding only of a file that is not Unicode,
// because editors that convert a file leave its declaration as it was.
func decode(data []byte) (string, error) {
	text, err := textfile.Decode(data)
	if !errors.Is(err, textfile.ErrCodePage) {
		return text, err
	}
	if m := declaredEncoding.FindSubmatch(data[:min(len(data), 4096)]); m != nil && !strings.HasPrefix(strings.ToLower(string(m[1])), "utf") {
		if enc, unknown := htmlindex.Get(string(m[1])); unknown == nil {
			return enc.NewDecoder().String(string(data))
		}
	}
	return "", err
}

// readEntities calls visit for each entity, with the validUntil values of the
// aggregates around it. It holds one entity in memory at a time.
func readEntities(data []byte, visit func(e *entity, enclosingLimits []string)) error {
	if len(data) > MaxSize {
		return fmt.Errorf("the metadata is larger than %d MiB; export only the services you need", MaxSize>>20)
	}
	text, err := decode(data)
	if err != nil {
		return err
	}
	raw := xml.NewDecoder(strings.NewReader(text))
	raw.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	d := xml.NewTokenDecoder(&boundedTokens{d: raw})

	var limits []string
	count := 0
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		switch t := token.(type) {
		case xml.EndElement:
			limits = limits[:len(limits)-1]
		case xml.StartElement:
			switch {
			case t.Name.Local == "EntitiesDescriptor":
				limits = append(limits, attribute(t, "validUntil"))
			case t.Name.Local == "EntityDescriptor":
				if count++; count > maxEntities {
					return fmt.Errorf("the metadata has more than %d entities; export only the services you need", maxEntities)
				}
				var e entity
				if err = d.DecodeElement(&e, &t); err == nil {
					visit(&e, limits)
				}
			case len(limits) == 0:
				return fmt.Errorf("this is not SAML metadata: it starts with <%.40s>, not <EntityDescriptor>; use the service's metadata file or address", t.Name.Local)
			default:
				err = d.Skip()
			}
		}
		if err != nil {
			return fmt.Errorf("the metadata is not readable XML (%.200s); download it from the service again", printable(err.Error()))
		}
	}
	if count == 0 {
		return errors.New("this is not SAML metadata: it has no <EntityDescriptor>; use the service's metadata file or address")
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// boundedTokens stops at XML shaped to exhaust memory. Entities declared in a
// DTD need no guard, as encoding/xml never expands them.
type boundedTokens struct {
	d               *xml.Decoder
	depth, elements int
	// entityDepth is the depth of the open entity, or 0.
	entityDepth int
}

func (b *boundedTokens) Token() (xml.Token, error) {
	token, err := b.d.Token()
	switch t := token.(type) {
	case xml.StartElement:
		b.depth++
		b.elements++
		if b.entityDepth == 0 && t.Name.Local == "EntityDescriptor" {
			b.entityDepth, b.elements = b.depth, 0
		}
		if b.depth > maxDepth {
			return nil, fmt.Errorf("elements are nested more than %d deep", maxDepth)
		}
		if b.elements > maxElements {
			return nil, fmt.Errorf("an entity has more than %d elements", maxElements)
		}
	case xml.EndElement:
		if b.depth == b.entityDepth {
			b.entityDepth, b.elements = 0, 0
		}
		b.depth--
	}
	return token, err
}
