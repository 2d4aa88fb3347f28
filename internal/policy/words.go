package policy

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Count words a number of things whose plural takes an s.
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}

// Span words a length of time in the largest unit that measures it whole: "10 minutes", "one hour", "7 days".
func Span(d time.Duration) string {
	switch {
	case d == Day:
		return "a day"
	case d == time.Hour:
		return "one hour"
	case d%Day == 0:
		return Count(int(d/Day), "day")
	case d%time.Hour == 0:
		return Count(int(d/time.Hour), "hour")
	case d%time.Minute == 0:
		return Count(int(d/time.Minute), "minute")
	}
	return Seconds(d)
}

// Minutes words a wait, rounded up so that nobody comes back too soon.
func Minutes(wait time.Duration) string {
	return Count(int((wait+time.Minute-1)/time.Minute), "minute")
}

// Seconds is Minutes for a short wait.
func Seconds(wait time.Duration) string {
	return Count(int((wait+time.Second-1)/time.Second), "second")
}

// Size words a number of bytes that is a whole number of KiB.
func Size(bytes int) string {
	if bytes%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d KiB", bytes>>10)
}

var smallNumbers = strings.Fields("zero one two three four five six seven eight nine ten")

// Spelled writes a number up to ten as a word, and any other in figures.
func Spelled(n int) string {
	if n < 0 || n >= len(smallNumbers) {
		return strconv.Itoa(n)
	}
	return smallNumbers[n]
}

// Opening is Spelled for the start of a sentence.
func Opening(n int) string {
	word := Spelled(n)
	return strings.ToUpper(word[:1]) + word[1:]
}
