package install_test

import (
	"testing"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/test/kit"
)

func TestAMoveNeedsAnEmptyTargetAndLeavesNoSQLiteToUse(t *testing.T) {
	t.Parallel()
	move := func(data install.Data, target string) error {
		data.DatabaseURL = target
		_, err := data.MoveToPostgres(t.Context())
		return err
	}
	target := postgres.Database(t)
	data, other := install.Data{DataDir: t.TempDir()}, install.Data{DataDir: t.TempDir()}
	addUser(t, data, "JDOE")
	addUser(t, other, "OTHER")
	kit.Fails(t, move(data, ""), "MFA_DATABASE_URL must be set")
	kit.OK(t, move(data, target))
	kit.Fails(t, move(other, target), "is not empty")
	for _, access := range []install.Access{install.AsItIs, install.MustExist, install.MayCreate, install.Serving} {
		kit.Fails(t, open(t, data, access), "was moved to PostgreSQL")
	}
	data.DatabaseURL = target
	kit.Equal(t, "the user is in PostgreSQL", hasUser(t, data, "JDOE"), true)
}
