package account

import (
	"context"
	"net/netip"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/policy"
)

const (
	// A whole agency can share one address, so this only stops a flood.
	addressFailures = 1000
	addressWindow   = 15 * time.Minute
)

var errBusyAddress = Refuse("", "Too many sign-ins from your network have failed. Wait %s and try again, or %s.",
	policy.Minutes(addressWindow), CallNCC)

// CheckAddress refuses an address that has failed too often.
func (tx *Transaction) CheckAddress(address string) error {
	if tx.DB.Failures(addressTally(address), tx.Now) >= addressFailures {
		return errBusyAddress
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

func eAuthTally(address string) string { return "eauth " + addressTally(address) }

// CheckEAuthAddress refuses an address from which too many returns from eAuth have failed, since each costs a request
// to eAuth. It is a count of its own, so that wrong passwords never stop a PIV card, and a browser that anyone has
// signed in with is not held to it.
func (s *Service) CheckEAuthAddress(ctx context.Context, address string, cookie KnownCookie) error {
	return s.Read(ctx, func(tx *Transaction) error {
		if tx.DB.Tally(eAuthTally(address), tx.Now) < addressFailures || len(tx.browsersOf(cookie.tokens())) > 0 {
			return nil
		}
		return errBusyAddress
	})
}

// CountEAuthFailure counts one such failure.
func (s *Service) CountEAuthFailure(ctx context.Context, address string) error {
	now := db.At(s.Clock())
	// A caller who hangs up has cost the same.
	_, err := s.Store.AddToSharedTally(context.WithoutCancel(ctx), eAuthTally(address), now, now.Add(addressWindow))
	return err
}
