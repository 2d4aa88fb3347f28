package handlers

import (
	"io"
	"net/http"
)

const csvType = "text/csv; charset=utf-8"

// download streams a file. An error that comes before its first byte is returned, for a page to show.
func (p *portal) download(v *visit, name, contentType string, write func(io.Writer) error) error {
	allowTime(v)
	header := v.Response().Header()
	header.Set("Content-Type", contentType)
	header.Set("Content-Disposition", `attachment; filename="`+name+`"`)
	err := write(v.Response())
	if err == nil {
		return nil
	}
	if v.Response().Committed {
		// Ending the answer properly would pass half the file off as the whole.
		p.Log.WarnContext(v.ctx(), "download cut short", "error", err)
		panic(http.ErrAbortHandler)
	}
	header.Del("Content-Type")
	header.Del("Content-Disposition")
	return err
}
