package format

import (
	"testing"
)

func TestSoundIDsPass(t *testing.T) {
	for _, id := range []string{"#ADMIN", "JNULL", "12E345", "MAR01", "12-34-56", "100000", "28200310169021026880"} {
		if err := checkID("emplid", id, "28200310169021026871"); err != nil {
			t.Errorf("%s: %v", id, err)
		}
	}
}
