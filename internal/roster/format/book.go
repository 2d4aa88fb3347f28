package format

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

	"empowhr-mfa/internal/account"
)

const (
	// maxListed is for styles and relations. Excel allows 65,490 styles.
	maxListed = 100_000
	// maxTexts is more shared strings than the cells of a workbook within the size limit could use.
	maxTexts = 8_000_000
	// maxPartName bounds what is repeated in the name of every part that is relative to another.
	maxPartName = 255
)

// book is a workbook's parts. They are parsed here because excelize's reader passes over damage in silence.
type book struct {
	parts    map[string]*zip.File
	sheets   []*sheet
	texts    []string
	layouts  []layout // by style
	expanded expansion
}

type relation struct{ id, kind, target string }

func partName(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

func readBook(archive *zip.Reader) (*book, error) {
	b := &book{parts: map[string]*zip.File{}}
	for _, part := range archive.File {
		if len(part.Name) <= maxPartName {
			b.parts[partName(part.Name)] = part
		}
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
		if r.kind != "officeDocument" {
			continue
		}
		if err := b.readIndex(r.target); err != nil {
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
func (b *book) parse(name string, visit func(*markup, xml.StartElement) error) error {
	part, err := b.open(name)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	m := newMarkup(part)
	for empty := true; ; {
		token, err := m.token()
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
			if err := visit(m, start); err != nil {
				return err
			}
		}
	}
}

func (b *book) relations(part string) (all []relation, err error) {
	folder, name := path.Split(part)
	err = b.parse(folder+"_rels/"+name+".rels", func(_ *markup, e xml.StartElement) error {
		if e.Name.Local != "Relationship" {
			return nil
		}
		if len(all) == maxListed {
			return fmt.Errorf("it lists more than %s parts", Grouped(maxListed))
		}
		target := xmlAttr(e, "Target")
		if !path.IsAbs(target) {
			target = folder + target
		}
		all = append(all, relation{xmlAttr(e, "Id"), path.Base(xmlAttr(e, "Type")), partName(target)})
		return nil
	})
	return all, err
}

func (b *book) readIndex(part string) error {
	related, err := b.relations(part)
	if err != nil {
		return err
	}
	targets := map[string]string{}
	unread := map[string]func(part string) error{"sharedStrings": b.readTexts, "styles": b.readFormats}
	for _, r := range related {
		targets[r.id] = r.target
		if read := unread[r.kind]; read != nil {
			delete(unread, r.kind)
			if err := read(r.target); err != nil {
				return err
			}
		}
	}
	// A part that stood for many sheets would be read as many times.
	taken := map[string]bool{}
	return b.parse(part, func(_ *markup, e xml.StartElement) error {
		if e.Name.Local != "sheet" {
			return nil
		}
		target, state := targets[xmlAttr(e, "id")], xmlAttr(e, "state")
		switch {
		case len(b.sheets) == maxTables:
			return errTooManyTables
		case taken[target]:
			return fmt.Errorf("two sheets share the part %q", target)
		}
		taken[target] = true
		b.sheets = append(b.sheets, &sheet{book: b, name: clip(xmlAttr(e, "name"), maxHeadingBytes), part: target,
			hidden: state != "" && state != "visible"})
		return nil
	})
}

// readTexts lets the part be absent, since a cell that needs it is refused.
func (b *book) readTexts(part string) error {
	if b.parts[part] == nil {
		return nil
	}
	return b.parse(part, func(m *markup, e xml.StartElement) error {
		if e.Name.Local != "si" {
			return nil
		}
		if len(b.texts) == maxTexts {
			return fmt.Errorf("it has more than %s texts", Grouped(maxTexts))
		}
		c, err := readContent(m)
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
func readContent(m *markup) (c content, err error) {
	var text []byte
	inText := false
	for depth := 1; depth > 0 && err == nil; {
		var token xml.Token
		token, err = m.token()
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
				err = m.skip()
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
			if len(text) > maxTokenBytes {
				err = errLongToken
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
