package roster

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"empowhr-mfa/internal/account"
)

// book is a workbook's parts. They are parsed here because excelize's reader passes over damage in silence.
type book struct {
	parts   map[string]*zip.File
	sheets  []*sheet
	texts   []string
	formats []numberFormat // by style
	// scratch only formats numbers.
	scratch *excelize.File
}

type relation struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

func partName(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

func readBook(archive *zip.Reader) (*book, error) {
	b := &book{parts: map[string]*zip.File{}, scratch: excelize.NewFile()}
	for _, part := range archive.File {
		b.parts[partName(part.Name)] = part
	}
	switch {
	case b.parts["/xl/workbook.bin"] != nil:
		return nil, account.Refuse("", "This is a binary .xlsb workbook. %s", keepZeros)
	case b.parts["/content.xml"] != nil:
		return nil, account.Refuse("", "This is an OpenDocument file, such as .ods. %s", keepZeros)
	}
	top, err := b.relations("/")
	if err != nil {
		return nil, damaged(err)
	}
	for _, r := range top {
		if path.Base(r.Type) != "officeDocument" {
			continue
		}
		if err := b.readIndex(r.Target); err != nil {
			return nil, damaged(err)
		}
		return b, nil
	}
	return nil, damaged(errors.New("it lists no sheets"))
}

func (b *book) open(name string) (io.ReadCloser, error) {
	if b.parts[name] == nil {
		return nil, fmt.Errorf("the part %q is missing", name)
	}
	return b.parts[name].Open()
}

// parse reads a part to its end, where its checksum is tested, and calls visit for each element that visit left unread.
func (b *book) parse(name string, visit func(*xml.Decoder, xml.StartElement) error) error {
	part, err := b.open(name)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	d := xml.NewDecoder(part)
	for empty := true; ; {
		token, err := d.Token()
		switch {
		case errors.Is(err, io.EOF) && empty:
			return fmt.Errorf("the part %q is empty", name)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		if start, is := token.(xml.StartElement); is {
			empty = false
			if err := visit(d, start); err != nil {
				return err
			}
		}
	}
}

func xmlAttr(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (b *book) relations(part string) (all []relation, err error) {
	folder, name := path.Split(part)
	err = b.parse(folder+"_rels/"+name+".rels", func(d *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local != "Relationship" {
			return nil
		}
		var r relation
		err := d.DecodeElement(&r, &e)
		if !path.IsAbs(r.Target) {
			r.Target = folder + r.Target
		}
		r.Target = partName(r.Target)
		all = append(all, r)
		return err
	})
	return all, err
}

func (b *book) readIndex(part string) error {
	related, err := b.relations(part)
	if err != nil {
		return err
	}
	targets := map[string]string{}
	for _, r := range related {
		targets[r.ID] = r.Target
		switch path.Base(r.Type) {
		case "sharedStrings":
			err = b.readTexts(r.Target)
		case "styles":
			err = b.readFormats(r.Target)
		}
		if err != nil {
			return err
		}
	}
	return b.parse(part, func(_ *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local == "sheet" {
			state := xmlAttr(e, "state")
			b.sheets = append(b.sheets, &sheet{book: b, name: xmlAttr(e, "name"), part: targets[xmlAttr(e, "id")],
				hidden: state != "" && state != "visible", hiddenColumns: map[int]bool{}})
		}
		return nil
	})
}

// readTexts lets the part be absent, since a cell that needs it is refused.
func (b *book) readTexts(part string) error {
	if b.parts[part] == nil {
		return nil
	}
	return b.parse(part, func(d *xml.Decoder, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		c, err := readContent(d)
		b.texts = append(b.texts, c.text)
		return err
	})
}

// content is what a cell or a shared string holds.
type content struct {
	text           string
	formula, saved bool
}

var escapedLetter = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// readContent reads to the end of the open element. It joins rich text's runs, less any guide to pronunciation.
func readContent(d *xml.Decoder) (c content, err error) {
	var text []byte
	inText := false
	for depth := 1; depth > 0 && err == nil; {
		var token xml.Token
		token, err = d.Token()
		switch t := token.(type) {
		case xml.StartElement:
			name := t.Name.Local
			inText = name == "v" || name == "t"
			c.saved = c.saved || inText
			c.formula = c.formula || name == "f"
			switch name {
			case "c", "row", "si":
				err = errors.New("one cell is inside another")
			case "rPh", "extLst":
				err = d.Skip()
			case "is":
				text = nil
				depth++
			default:
				depth++
			}
		case xml.EndElement:
			inText = false
			depth--
		case xml.CharData:
			if inText {
				text = append(text, t...)
			}
		}
	}
	c.text = string(text)
	if strings.Contains(c.text, "_x") {
		c.text = escapedLetter.ReplaceAllStringFunc(c.text, func(code string) string {
			letter, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern allows only hex digits
			return string(rune(letter))
		})
	}
	return c, err
}
