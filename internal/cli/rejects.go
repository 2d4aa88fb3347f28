package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// createRejects replaces the file for refused rows. It is made anew, since an old one may be readable by others.
func (u userImport) createRejects(c *call) (*os.File, error) {
	if u.Rejects == "-" {
		return nil, errors.New("--rejects needs the name of a file")
	}
	old, err := os.Lstat(u.Rejects)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = nil
	case err != nil:
	case !old.Mode().IsRegular():
		err = fmt.Errorf("%s is not an ordinary file; name another", u.Rejects)
	case u.reads(c, old):
		err = fmt.Errorf("%s is the roster itself; name another file", u.Rejects)
	default:
		err = os.Remove(u.Rejects)
	}
	if err != nil {
		return nil, fmt.Errorf("--rejects: %w", err)
	}
	return os.OpenFile(u.Rejects, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
}

// reads reports whether the roster is that file, under any name.
func (u userImport) reads(c *call, file fs.FileInfo) bool {
	input, err := os.Stat(u.File)
	stdin, isFile := c.In.(*os.File)
	if u.File == "-" && isFile {
		input, err = stdin.Stat()
	}
	return err == nil && os.SameFile(input, file)
}

// closeRejects leaves no file unless it is wanted.
func closeRejects(file *os.File, wanted bool) error {
	err := file.Close()
	if err != nil || !wanted {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}
