package install

import "fmt"

// Keeper is who keeps people's passwords: the value of MFA_PASSWORDS. Empty is the portal.
type Keeper string

// The keepers.
const (
	Portal     Keeper = "portal"
	PeopleSoft Keeper = "peoplesoft"
	LDAP       Keeper = "ldap"
)

// Outside reports whether the keeper is another system.
func (k Keeper) Outside() bool { return k == PeopleSoft || k == LDAP }

// Check refuses a value that names no keeper.
func (k Keeper) Check() error {
	if k != "" && k != Portal && !k.Outside() {
		return fmt.Errorf("MFA_PASSWORDS is %q; it must be portal, peoplesoft or ldap", string(k))
	}
	return nil
}
