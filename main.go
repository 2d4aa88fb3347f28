// Command empowhr-mfa is the two-step sign-in portal for EmpowHR.
package main

import (
	"os"
	"time"

	"empowhr-mfa/internal/cli"
)

func main() {
	os.Exit(cli.Run(os.Args[1:], cli.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}, time.Now))
}
