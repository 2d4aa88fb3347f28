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
var ErrPasswordForm = errors.New("the form holds userid and pwd")

const (
	// A form this small is read whole first, so that EmpowHR hears nothing of one that is refused.
	smallForm = 64 << 10
	// longestName bounds what is kept of a field's name, or of a part's header.
	longestName = 1024
)

var (
	partName = regexp.MustCompile(`(?i)^\s*content-disposition\s*:.*?\bname\*?\s*=\s*(?:[\w-]+'')?["']?([^"';]*)`)
	// In any other character set, the names could not be seen.
	asciiCharset = regexp.MustCompile(`^["' ]*(utf-?8|us-ascii|iso-?8859|windows-12|shift|euc|gb|big5)`)
)

// formWatch passes a body on as it comes, and breaks it off at the name that completes the pair userid and pwd.
type formWatch struct {
	io.ReadCloser
	multipart bool

	name        []byte // so far; in a multipart body, the line so far
	inValue     bool
	userID, pwd bool
	refused     atomic.Bool // set on the transport's goroutine
}

// watchForm puts a watch on the request's body if it is a form. It returns nil for any other.
func watchForm(r *http.Request) (*formWatch, error) {
	kind := strings.ToLower(strings.Join(r.Header.Values("Content-Type"), ";"))
	encoded := kind == "" || strings.Contains(kind, "urlencoded")
	if r.ContentLength == 0 || !encoded && !strings.Contains(kind, "multipart") {
		return nil, nil
	}
	if kind != "" && unreadable(kind, r.Header) {
		return nil, ErrPasswordForm
	}
	watch := &formWatch{ReadCloser: r.Body}
	// A servlet takes its parameters from the query and the body together.
	watch.scan([]byte(r.URL.RawQuery + "&"))
	watch.multipart = !encoded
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
	if w.userID && w.pwd {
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
	if !w.inValue {
		w.name = append(w.name, data[:min(len(data), longestName-len(w.name))]...)
	}
}

func (w *formWatch) note() {
	name := w.name
	w.name = w.name[:0]
	if w.multipart {
		found := partName.FindSubmatch(name)
		if found == nil {
			return
		}
		name = found[1]
	}
	plain := fold(strings.Trim(decode(string(name)), "+ \t\r\n\x00"))
	w.userID = w.userID || plain == "userid"
	w.pwd = w.pwd || plain == "pwd"
}
