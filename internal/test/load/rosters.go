//go:build linux

package main

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/xuri/excelize/v2"
)

// rosterRow is the header at -1.
func rosterRow(n int) []string {
	if n < 0 {
		return []string{"oprid", "name", "email", "emplid"}
	}
	return []string{oprid(n), name(n), oprid(n) + "@agency.example", fmt.Sprintf("%07d", scattered(n+1))}
}

// populate times the import that makes the accounts, then enrolls some of them directly. It does so once.
func (i *installation) populate() error {
	if i.imported != "" {
		return nil
	}
	file, err := os.Create(i.dir + ".csv")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	for n := -1; n < i.accounts; n++ {
		cells := rosterRow(n)
		fmt.Fprintf(out, "%s,%q,%s,%s\n", cells[0], cells[1], cells[2], cells[3])
	}
	if err := errors.Join(out.Flush(), file.Close()); err != nil {
		return err
	}
	if err := i.timeImport(file.Name()); err != nil {
		return err
	}
	return i.enroll()
}

func (i *installation) importCSV() error {
	if err := i.populate(); err != nil {
		return err
	}
	report("import .csv", "%s", i.imported)
	return nil
}

// importWorkbook measures the same from a workbook whose text is in a shared table, as Excel saves it.
func (i *installation) importWorkbook() error {
	path := i.dir + ".xlsx"
	if err := writeWorkbook(path, i.accounts); err != nil {
		return err
	}
	if err := i.timeImport(path); err != nil {
		return err
	}
	report("import .xlsx", "%s", i.imported)
	return nil
}

func writeWorkbook(path string, rows int) error {
	book := excelize.NewFile()
	for n := -1; n < rows; n++ {
		cells := rosterRow(n)
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", n+2), &cells); err != nil {
			return err
		}
	}
	return errors.Join(book.SaveAs(path), book.Close())
}

func (i *installation) timeImport(path string) error {
	// Linux starts a child's peak memory from its parent's, so this program's is first brought down.
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		return err
	}
	began := time.Now()
	cmd := i.command("user", "import", path)
	said, err := cmd.CombinedOutput()
	if err != nil {
		return fmt.Errorf("import: %w: %s", err, said)
	}
	usage, _ := cmd.ProcessState.SysUsage().(*syscall.Rusage)
	i.imported = fmt.Sprintf("%d rows in %.1f s, peak %d MiB",
		i.accounts, time.Since(began).Seconds(), usage.Maxrss>>10)
	return nil
}
