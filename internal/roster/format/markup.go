package format

import (
	"encoding/xml"
	"fmt"
	"io"
)

// maxAttributes is far more than any element of a workbook has.
const maxAttributes = 256

// markup reads XML in bounded memory, which encoding/xml alone does not.
type markup struct {
	in      tokenReader
	decoder *xml.Decoder
	depth   int
}

func newMarkup(part io.Reader) *markup {
	m := &markup{in: tokenReader{from: part}}
	m.decoder = xml.NewDecoder(&m.in)
	return m
}

func (m *markup) token() (xml.Token, error) {
	m.in.next()
	token, err := m.decoder.Token()
	switch t := token.(type) {
	case xml.StartElement:
		m.depth++
		if m.depth > maxNesting {
			return nil, fmt.Errorf("its elements nest more than %d deep", maxNesting)
		}
		if len(t.Attr) > maxAttributes {
			return nil, fmt.Errorf("an element has more than %d attributes", maxAttributes)
		}
	case xml.EndElement:
		m.depth--
	}
	return token, err
}

// skip reads to the end of the open element.
func (m *markup) skip() (err error) {
	for depth := m.depth; m.depth >= depth && err == nil; {
		_, err = m.token()
	}
	return err
}

func xmlAttr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}
