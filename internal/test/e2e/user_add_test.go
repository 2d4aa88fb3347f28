package e2e

import "testing"

func TestUserAddWarnsOfAnAddressThatMayNotTravel(t *testing.T) {
	t.Parallel()
	said, err := newInstallation(t).command("user", "add", "JOSE", "--name", "J", "--email", "josé@agency.example").
		CombinedOutput()
	ok(t, err)
	contains(t, string(said), "JOSE: added", "warning: josé@agency.example has an accented")
}
