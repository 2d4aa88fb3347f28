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

// CountAddressFailure counts a failure against the actor's address.
func (tx *Transaction) CountAddressFailure() {
	tx.DB.AddFailure(addressTally(tx.Actor.Address), tx.Now.Add(addressWindow))
}

// addressTally takes an IPv6 /64 as one address, since one host can use all of it.
func addressTally(address string) string {
	ip, err := netip.ParseAddr(address)
	if err == nil && ip.Unmap().Is6() {
		address = netip.PrefixFrom(ip, 64).Masked().String()
	}
	return "address " + address
}
