package install_test

import (
	"os"
	"path/filepath"
	"testing"

	"empowhr-mfa/internal/cli/install"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

func TestABackupNeedsANewFileInAFolder(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, data install.Data) {
		addUser(t, data, "JDOE")
		folder := t.TempDir()
		backup := filepath.Join(folder, "backup.db")
		kit.OK(t, data.Backup(t.Context(), backup))
		kit.Fails(t, data.Backup(t.Context(), backup), "overwrites nothing")
		kit.Fails(t, data.Backup(t.Context(), filepath.Join(folder, "absent", "copy.db")), "absent must be a folder")
	})
}

func TestOnlyASoundBackupWithItsKeyReplacesADatabase(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, data install.Data) {
		restore := func(data install.Data, file string, force bool) error {
			return data.Restore(t.Context(), install.Restoration{
				File:          file,
				Force:         force,
				OnBrokenChain: func(err error) { t.Error(err) },
				OnSetAside:    func(string) {},
			})
		}
		addUser(t, data, "JDOE")
		backup := filepath.Join(t.TempDir(), "backup.db")
		kit.OK(t, data.Backup(t.Context(), backup))
		addUser(t, data, "LATER")

		kit.Fails(t, restore(data, backup, false), "add --force")
		kit.Fails(t, restore(data, data.DataDir, false), data.DataDir+" is a folder")
		content, err := os.ReadFile(backup)
		kit.OK(t, err)
		for _, bad := range [][]byte{nil, []byte("not a database"), content[:len(content)/2]} {
			kit.OK(t, os.WriteFile(backup+".bad", bad, 0o600))
			kit.Fails(t, restore(data, backup+".bad", true), "backup")
		}
		kit.Fails(t, restore(withKey(data, secret.NewKey()), backup, true), "wrong key")
		kit.Equal(t, "the later user, after the refusals", hasUser(t, data, "LATER"), true)

		kit.OK(t, restore(data, backup, true))
		kit.Equal(t, "the earlier user", hasUser(t, data, "JDOE"), true)
		kit.Equal(t, "the later user", hasUser(t, data, "LATER"), false)
	})
}
