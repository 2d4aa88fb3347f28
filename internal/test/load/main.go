//go:build linux

// Command load measures the portal against baselines taken in the same run. It builds the product, makes its own
// accounts in a temporary folder, and talks only to the servers that it starts on loopback.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"
)

var (
	small     = flag.Int("small", 100_000, "accounts in the first database")
	large     = flag.Int("large", 1_000_000, "accounts in the second; 0 leaves it out")
	phase     = flag.Duration("phase", 10*time.Second, "length of each timed phase, up to a minute")
	only      = flag.String("only", "", "the measures to take, with commas between them; all if empty")
	emptyEcho = flag.String("empty-echo", "", "serve the baseline's empty route on this address, and nothing else")
	proxyOn   = flag.String("bare-proxy", "", "serve the baseline's proxy on this address, to the one that follows it")
)

func serveBaseline(address string, handler http.Handler) {
	log.Fatal((&http.Server{Addr: address, Handler: handler, ReadHeaderTimeout: time.Minute}).ListenAndServe())
}

func main() {
	flag.Parse()
	if *emptyEcho != "" {
		e := echo.New()
		e.GET("/*", func(c echo.Context) error { return c.NoContent(http.StatusOK) })
		serveBaseline(*emptyEcho, e)
	}
	if *proxyOn != "" {
		serveBaseline(*proxyOn, bareProxy(flag.Arg(0)))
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
	ctx, cancel := context.WithTimeout(ctx, time.Hour)
	defer cancel()
	dir, err := os.MkdirTemp("", "empowhr-mfa-load-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	program := filepath.Join(dir, "empowhr-mfa")
	chosen, err := choose(measures(ctx, program, dir), *only)
	if err != nil {
		return err
	}
	out, err := exec.CommandContext(ctx, "go", "build", "-o", program, "empowhr-mfa").CombinedOutput()
	if err != nil {
		return fmt.Errorf("build: %w: %s", err, out)
	}
	report("machine", "%d cores, %s", runtime.NumCPU(), runtime.Version())
	for _, m := range chosen {
		err := m.take()
		if errors.Is(err, errNoPostgres) {
			report(m.name, "skipped, since %v", err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}

// measure is what -only can name.
type measure struct {
	name string
	take func() error
}

func measures(ctx context.Context, program, dir string) []measure {
	sized := func(name string, accounts int) *installation {
		return &installation{ctx: ctx, program: program, dir: filepath.Join(dir, name), accounts: accounts}
	}
	first := sized("small", *small)
	phished := sized("phished", *small)
	all := []measure{
		{"import", inOrder(first.importCSV, sized("workbook", min(*small, 100_000)).importWorkbook)},
		{"sign-in", inOrder(first.populate, first.signInCost)},
		{"memory", inOrder(first.populate, first.peakMemory)},
		{"flood", inOrder(first.populate, first.flood)},
		{"check", inOrder(first.populate, first.forwardAuth)},
		{"proxy", inOrder(first.populate, first.proxiedPage)},
		{"weight", inOrder(first.populate, first.pageWeight)},
		{"lists", inOrder(phished.populate, phished.containList)},
		{"trim", sized("aged", *small).trimOnSQLite},
		{"trim-postgres", sized("aged-postgres", *small).trimOnPostgres},
		{"alerts", func() error { return alertPass(sized("young", *small), sized("watched", *small)) }},
		{"distance", first.onPostgres(cluster.ownPasswords)},
		{"outside", first.onPostgres(cluster.outsidePasswords)},
		{"frozen", first.onPostgres(cluster.frozenServer)},
	}
	if *large == 0 {
		return all
	}
	second := sized("large", *large)
	compare := func() error { return growth(first, second) }
	return append(all, measure{"growth", inOrder(first.populate, second.importCSV, compare)})
}

func inOrder(steps ...func() error) func() error {
	return func() error {
		for _, step := range steps {
			if err := step(); err != nil {
				return err
			}
		}
		return nil
	}
}

func choose(all []measure, list string) ([]measure, error) {
	if list == "" {
		return all, nil
	}
	var names []string
	for _, m := range all {
		names = append(names, m.name)
	}
	wanted := strings.Split(list, ",")
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("-only names %q; the measures are %s", name, strings.Join(names, ", "))
		}
	}
	return slices.DeleteFunc(all, func(m measure) bool { return !slices.Contains(wanted, m.name) }), nil
}

func report(measure, format string, args ...any) {
	fmt.Printf("%-16s %s\n", measure, fmt.Sprintf(format, args...))
}
