//go:build linux

// Command load measures the portal against baselines taken in the same run. It builds the product, makes its own
// accounts in a temporary folder, and talks only to the servers that it starts on loopback.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"time"

	"github.com/labstack/echo/v4"
)

var (
	small     = flag.Int("small", 100_000, "accounts in the first database")
	large     = flag.Int("large", 1_000_000, "accounts in the second; 0 leaves it out")
	phase     = flag.Duration("phase", 10*time.Second, "length of each timed phase, up to a minute")
	emptyEcho = flag.String("empty-echo", "", "serve the baseline's empty route on this address, and nothing else")
)

func main() {
	flag.Parse()
	if *emptyEcho != "" {
		e := echo.New()
		e.GET("/*", func(c echo.Context) error { return c.NoContent(http.StatusOK) })
		log.Fatal((&http.Server{Addr: *emptyEcho, Handler: e, ReadHeaderTimeout: time.Minute}).ListenAndServe())
	}
	if *phase > time.Minute || *small < 2*enrolled || max(*small, *large) > 2_000_000 {
		log.Fatalf("-phase may be a minute at most, and the sizes from %d to 2,000,000", 2*enrolled)
	}
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ctx, cancel := context.WithTimeout(ctx, 30*time.Minute)
	defer cancel()
	dir, err := os.MkdirTemp("", "empowhr-mfa-load-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	program := filepath.Join(dir, "empowhr-mfa")
	out, err := exec.CommandContext(ctx, "go", "build", "-o", program, "empowhr-mfa").CombinedOutput()
	if err != nil {
		return fmt.Errorf("build: %w: %s", err, out)
	}
	report("machine", "%d cores, %s", runtime.NumCPU(), runtime.Version())
	first := &installation{ctx: ctx, program: program, dir: filepath.Join(dir, "small"), accounts: *small}
	steps := []func() error{
		first.populate,
		first.signInCost,
		first.peakMemory,
		first.flood,
		first.forwardAuth,
		first.pageWeight,
	}
	workbook := &installation{
		ctx:      ctx,
		program:  program,
		dir:      filepath.Join(dir, "workbook"),
		accounts: min(*small, 100_000),
	}
	steps = append(steps, workbook.importWorkbook)
	if *large > 0 {
		second := &installation{ctx: ctx, program: program, dir: filepath.Join(dir, "large"), accounts: *large}
		steps = append(steps, second.populate, func() error { return growth(first, second) })
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

func report(measure, format string, args ...any) {
	fmt.Printf("%-16s %s\n", measure, fmt.Sprintf(format, args...))
}
