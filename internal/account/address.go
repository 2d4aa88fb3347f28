package account

import (
	"net/netip"
	"time"

	"empowhr-mfa/internal/policy"
)

const (
	// A whole agency can share one address, so this only stops a flood.
	addressFailures = 1000
	addressWindow   = 15 * time.Minute
)

// CheckAddress refuses an address that has failed too often.
func (tx *Transaction) CheckAddress(address string) error {
	if tx.DB.Failures(addressTally(address), tx.Now) >= addressFailures {
		return Refuse("", "Too many sign-ins from your network have failed. "+
			"Wait %s and try again, or %s.", policy.Minutes(addressWindow), CallNCC)
	}
	return nil
}

// CheckAddressFor is CheckAddress for the actor's password to an account, which may be nil. A browser that the account
// knows is held to its own count instead, or strangers behind the agency's address could keep it out.
func (tx *Transaction) CheckAddressFor(user *User) error {
	err := tx.CheckAddress(tx.Actor.Address)
	if err != nil && user != nil && tx.knownBrowser(user) != nil && tx.HearsPassword(user) {
		return nil
	}
	return err
}

// CountAddressFailure counts a failure against the actor's address.
func (tx *Transaction) CountAddressFailure() {
	tx.DB.AddFailure(addressTally(tx.Actor.Address), tx.Now.Add(addressWindow))
}

func addressTally(address string) string { return "address " + Network(address) }

// Network takes an IPv6 /64 as one address, since one host can use all of it.
func Network(address string) string {
	ip, err := netip.ParseAddr(address)
	if err == nil && ip.Unmap().Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return address
}
