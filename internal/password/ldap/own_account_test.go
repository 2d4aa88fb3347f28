package ldap

import (
	"os"
	"testing"
	"time"

	"empowhr-mfa/internal/password"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

// replicas is a directory of three servers, with the portal's password in a file and a clock that the test moves.
func replicas(t *testing.T, ad *controller) (*Directory, kit.SecretFile, *time.Time) {
	d := at(t, ad.listen(t), ad.listen(t), ad.listen(t))
	file := kit.NewSecretFile(t, kit.SlapdReaderPassword)
	d.BindPassword = secret.NewSetting(kit.SlapdReaderPassword, file.Path)
	now := time.Now()
	d.own.clock = func() time.Time { return now }
	answers(t, d, "JDOE", rightPassword, password.Right)
	now = now.Add(acceptedLasts)
	return d, file, &now
}

func TestAStalePasswordOfOursDoesNotLockItsAccount(t *testing.T) {
	var ad controller
	d, file, now := replicas(t, &ad)
	ad.ownPassword.Store(new("rotated"))
	crowd := func(wantRefusals int32) {
		t.Helper()
		kit.Together(32, func(int) { fault(t.Context(), t, d, false, "MFA_LDAP_BIND_PASSWORD", "data 52e") })
		kit.Equal(t, "refusals", ad.ownFailures.Load(), wantRefusals)
	}
	crowd(1)
	*now = now.Add(shortPause)
	crowd(2)
	*now = now.Add(30 * time.Minute)
	crowd(2)
	file.Write("rotated")
	answers(t, d, "JDOE", rightPassword, password.Right)
}

func TestARotationOfOurPasswordCostsNoSignIn(t *testing.T) {
	var ad controller
	d, file, _ := replicas(t, &ad)
	file.Write("rotated")
	answers(t, d, "JDOE", rightPassword, password.Right)
	ad.ownPassword.Store(new("rotated"))
	answers(t, d, "JDOE", rightPassword, password.Right)
}

func TestACheckOffersAStalePasswordOnce(t *testing.T) {
	var ad controller
	d, _, _ := replicas(t, &ad)
	ad.ownPassword.Store(new("rotated"))
	kit.Fails(t, d.Check(t.Context()), "data 52e")
	kit.Equal(t, "refusals", ad.ownFailures.Load(), 1)
}

func TestOurAccountIsSoonUsedAgainOnceUnlocked(t *testing.T) {
	var ad controller
	d, file, now := replicas(t, &ad)
	for _, recovery := range []func(){
		func() { *now = now.Add(shortPause) },
		func() { kit.OK(t, os.Chtimes(file.Path, time.Time{}, now.Add(time.Hour))) },
	} {
		ad.ownFailures.Store(lockAfter)
		for range 3 {
			*now = now.Add(shortPause)
			fault(t.Context(), t, d, false, "data 775")
		}
		ad.ownFailures.Store(0)
		fault(t.Context(), t, d, false, "was not tried")
		recovery()
		answers(t, d, "JDOE", rightPassword, password.Right)
	}
}
