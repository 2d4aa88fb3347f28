package gateway

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"regexp"
	"strings"
	"sync/atomic"
)

// ErrPasswordForm refuses a body that is PeopleSoft's own sign-in, wherever it is posted.
var ErrPasswordForm = errors.New("the form holds userid and pwd, or a session")

const (
	// A form this small is read whole first, so that EmpowHR hears nothing of one that is refused.
	smallForm = 64 << 10
	// longestName bounds what is kept of a field's name, or of a part's header.
	longestName = 4096
)

var (
	disposition = regexp.MustCompile(`(?i)^content-disposition`)
	partName    = regexp.MustCompile(`(?i)\bname\*?\s*=\s*(?:[\w-]+'[\w-]*')?["']?([^"';]*)`)
	// In any other character set, the names could not be seen.
	asciiCharset = regexp.MustCompile(`^["' ]*(utf-?8|us-ascii|iso-?8859|windows-12|shift|euc|gb|big5)`)
)

// formWatch passes a body on as it comes, and breaks it off at the name that completes the pair userid and pwd, or
// that gives a session.
type formWatch struct {
	io.ReadCloser
	multipart bool

	name        []byte // so far; in a multipart body, the header so far
	inValue     bool
	lineEnded   bool // the header in name goes on only if the next line is indented
	userID, pwd bool
	session     bool
	overlong    bool        // a part's name may lie beyond what was kept
	refused     atomic.Bool // set on the transport's goroutine
}

// watchForm puts a watch on the request's body if it is a form. It returns nil for any other.
func watchForm(r *http.Request) (*formWatch, error) {
	kind := strings.ToLower(strings.Join(r.Header.Values("Content-Type"), ";"))
	encoded := kind == "" || strings.Contains(kind, "urlencoded")
	multipart := strings.Contains(kind, "multipart")
	if r.ContentLength == 0 || !encoded && !multipart {
		return nil, nil
	}
	if encoded && multipart || kind != "" && unreadable(kind, r.Header) {
		return nil, ErrPasswordForm
	}
	watch := &formWatch{ReadCloser: r.Body}
	// A servlet takes its parameters from the query and the body together.
	watch.scan([]byte(r.URL.RawQuery + "&"))
	watch.multipart = multipart
	r.Body = watch
	if r.ContentLength < 0 || r.ContentLength > smallForm {
		return watch, nil
	}
	whole, err := io.ReadAll(watch)
	r.Body = io.NopCloser(bytes.NewReader(whole))
	return watch, err
}

func unreadable(kind string, header http.Header) bool {
	for _, charset := range strings.Split(kind, "charset")[1:] {
		if !asciiCharset.MatchString(strings.TrimLeft(charset, " =")) {
			return true
		}
	}
	return header.Get("Content-Encoding") != ""
}

func (w *formWatch) Read(p []byte) (int, error) {
	n, err := w.ReadCloser.Read(p)
	w.scan(p[:n])
	if w.userID && w.pwd || w.session || w.overlong {
		w.refused.Store(true)
		return 0, ErrPasswordForm
	}
	return n, err
}

func (w *formWatch) scan(data []byte) {
	for len(data) > 0 {
		end := w.nextEnd(data)
		if end < 0 {
			w.keep(data)
			return
		}
		w.keep(data[:end])
		w.note()
		w.inValue = data[end] == '='
		data = data[end+1:]
	}
}

func (w *formWatch) nextEnd(data []byte) int {
	switch {
	case w.multipart:
		return bytes.IndexByte(data, '\n')
	case w.inValue:
		return bytes.IndexAny(data, "&;")
	}
	return bytes.IndexAny(data, "&;=")
}

func (w *formWatch) keep(data []byte) {
	if w.inValue {
		return
	}
	if w.lineEnded && !bytes.HasPrefix(data, []byte(" ")) && !bytes.HasPrefix(data, []byte("\t")) {
		w.name = w.name[:0]
	}
	w.lineEnded = false
	if len(w.name) == 0 {
		data = bytes.TrimLeft(data, blanks)
	}
	w.name = append(w.name, data[:min(len(data), longestName-len(w.name))]...)
}

// note takes what has been kept, at the end of a name or a line.
func (w *formWatch) note() {
	switch {
	case !w.multipart:
		w.noteName(w.name)
	case disposition.Match(w.name):
		w.lineEnded = true
		w.overlong = w.overlong || len(w.name) == longestName
		// Servers differ on which of two names counts.
		for _, found := range partName.FindAllSubmatch(w.name, -1) {
			w.noteName(bytes.ReplaceAll(found[1], []byte(`\`), nil))
		}
		return
	}
	w.name = w.name[:0]
}

func (w *formWatch) noteName(name []byte) {
	plain := plainName(string(name))
	w.userID = w.userID || plain == "userid"
	w.pwd = w.pwd || plain == "pwd"
	w.session = w.session || isSessionName(plain)
}
