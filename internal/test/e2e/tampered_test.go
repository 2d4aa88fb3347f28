package e2e

import (
	"fmt"
	"regexp"
	"testing"
)

func TestAuditVerifyFailsOverAForgeryButNotOverARotation(t *testing.T) {
	onBothInstallations(t, func(t *testing.T, i *installation) {
		i.addsUser("JDOE")
		i.runs("key", "rotate")
		// The event of a rotation, with a hash that no key made, as an earlier release saw it.
		plant := func(late int) {
			_, err := i.sql().
				Exec(fmt.Sprintf(`INSERT INTO audit_waiting (at, action, actor, subject, address, detail, mac)
				SELECT added_at + %d, 'database.key_rotated', '(command line)', '', '', 'To key ' || name, 'none'
				FROM keys ORDER BY id DESC LIMIT 1`, late))
			ok(t, err)
		}
		passes := func(flags ...string) string {
			said, err := i.command(append([]string{"audit", "verify"}, flags...)...).CombinedOutput()
			ok(t, err)
			return string(said)
		}
		headIn := regexp.MustCompile(`\d+:[0-9a-f]{64}`).FindString
		lacks(t, passes(), "note:")
		plant(0)
		before := passes()
		contains(t, before, "false alarm from `key rotate`", "ok: ")

		plant(1)
		refusal := i.fails("audit", "verify")
		contains(t, refusal, "1 row of database.tampered")
		lacks(t, refusal, "ok: ")
		contains(t, i.fails("audit", "verify", "--head", headIn(before)), "1 row of database.tampered")
		contains(t, passes("--head", headIn(refusal)), "note: the record has 1 row of database.tampered", "ok: ")
		plant(2)
		contains(t, i.fails("audit", "verify", "--head", headIn(refusal)), "2 rows of database.tampered")
	})
}
