package helpdesk

import (
	"context"
	"slices"
	"time"

	"empowhr-mfa/db"
	"empowhr-mfa/internal/account"
	"empowhr-mfa/internal/audit"
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/phone"
	"empowhr-mfa/internal/policy"
	"empowhr-mfa/mail"
)

const membersPage = 50

// Group is a set of people that the rollout page counts and lists. Its name is used in addresses.
type Group struct {
	Name, Title string
	filter      db.Group
}

func standingGroup(standing db.Standing, title string) Group {
	return Group{string(standing), title, db.Group{Standing: standing}}
}

func eventGroup(name, title string, actions ...db.Action) Group {
	return Group{name, title, db.Group{Actions: actions}}
}

// The groups that others refer to.
var (
	Everyone    = Group{Name: "everyone", Title: "Everyone"}
	NotEnrolled = standingGroup(db.StandingNotEnrolled, "Not yet enrolled")
	Invitable   = Group{"invitable", "Not yet invited", db.Group{Standing: db.StandingNotEnrolled, Invitable: true}}
)

var (
	standings = []Group{
		standingGroup(db.StandingEnrolled, "Enrolled"), NotEnrolled, standingGroup(db.StandingPIV, "PIV"),
		standingGroup(db.StandingExempt, "PIV, exempt for now"), standingGroup(db.StandingSystem, "System accounts"),
		standingGroup(db.StandingDisabled, "Disabled"),
	}
	unlinked = Group{"piv-no-eauth-id", "PIV, lacking an eAuth ID", db.Group{Standing: db.StandingPIV, NoEAuthID: true}}
	trends   = []Group{
		eventGroup("enrollments", "Enrollments", audit.Enrolled),
		eventGroup("resets", "Resets", db.Action(mail.MethodsReset)),
		eventGroup("locks", "Locks", db.Action(mail.CodeLocked), db.Action(mail.PasswordLocked), db.Action(mail.Held)),
	}
)

var unreachable = Group{"no-email", "Notices reach nobody", db.Group{Unreachable: true}}

func kindGroups() (groups []Group) {
	for _, kind := range factor.Kinds {
		groups = append(groups, Group{string(kind), factor.Title(kind), db.Group{Kind: kind}})
	}
	return groups
}

func (s *Service) strengthGroups() []Group {
	group := func(name, title string, strength db.Strength, staff bool) Group {
		return Group{name, title, db.Group{Strength: strength, Staff: staff, Ways: s.Strong}}
	}
	return []Group{
		group("strong", "People who can sign in strongly", db.StrengthStrong, false),
		group("staff-strong", "Staff who can sign in strongly", db.StrengthStrong, true),
		group("staff-weak", "Staff who cannot yet sign in strongly", db.StrengthWeak, true),
	}
}

// FindGroup returns the group with a name.
func (s *Service) FindGroup(name string) (Group, bool) {
	all := slices.Concat(
		[]Group{Everyone, InDoubt, unlinked, unreachable},
		standings,
		trends,
		kindGroups(),
		s.strengthGroups(),
	)
	i := slices.IndexFunc(all, func(g Group) bool { return g.Name == name })
	if i >= 0 {
		return all[i], true
	}
	return Group{}, false
}

// Filter is the group as of a time.
func (g Group) Filter(now db.Instant) db.Group {
	g.filter.Since = db.At(lastDays(now)[0])
	return g.filter
}

// lastDays is the start of today and of the days before it, oldest first, in the zone that pages show.
func lastDays(now db.Instant) []time.Time {
	year, month, day := now.Time().In(mail.Zone).Date()
	days := make([]time.Time, policy.TrendDays)
	for i := range days {
		days[i] = time.Date(year, month, day-policy.TrendDays+1+i, 0, 0, 0, 0, mail.Zone)
	}
	return days
}

// Count is how many people a group has.
type Count struct {
	Group
	N int
}

// Trend is how many times something happened on each day.
type Trend struct {
	Group
	Daily []int
	// People is the size of its group: it can happen to someone more than once.
	People int
}

// Rollout is how many people are protected, and how the last policy.TrendDays days went.
type Rollout struct {
	Standings, Methods []Count
	Strength           []Count
	Unlinked           Count
	Unreachable        Count
	// Invitable is how many of those not yet enrolled an invitation to all would reach.
	Invitable int
	// Protected is the people who are enrolled or use a PIV card, of People: all but system and disabled accounts.
	Protected, People int
	Days              []time.Time
	Trends            []Trend
	// Delivered and Lost count texts and calls by day. One with no receipt is in neither.
	Delivered, Lost []int
}

// Rollout counts everything as it stands.
func (s *Service) Rollout(ctx context.Context, actor account.Actor) (r Rollout, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := Authorize(tx, actor, account.Auditor); err != nil {
			return err
		}
		standing := tx.DB.CountStandings(tx.Now)
		kinds := tx.DB.CountKinds()
		for _, g := range standings {
			r.Standings = append(r.Standings, Count{g, standing[g.filter.Standing]})
		}
		for _, g := range kindGroups() {
			r.Methods = append(r.Methods, Count{g, kinds[g.filter.Kind]})
		}
		for _, g := range s.strengthGroups() {
			r.Strength = append(r.Strength, Count{g, tx.DB.CountMembers(g.filter, tx.Now)})
		}
		r.Unlinked = Count{unlinked, tx.DB.CountMembers(unlinked.filter, tx.Now)}
		r.Unreachable = Count{unreachable, tx.DB.CountMembers(unreachable.filter, tx.Now)}
		r.Invitable = tx.DB.CountMembers(Invitable.filter, tx.Now)
		r.Protected = standing[db.StandingEnrolled] + standing[db.StandingPIV]
		r.People = r.Protected + standing[db.StandingNotEnrolled] + standing[db.StandingExempt]
		r.Days = lastDays(tx.Now)
		since := db.At(r.Days[0])
		for _, g := range trends {
			times := daily(r.Days, tx.DB.EventsByHour(g.filter.Actions, since))
			r.Trends = append(r.Trends, Trend{g, times, tx.DB.CountMembers(g.Filter(tx.Now), tx.Now)})
		}
		r.Delivered = daily(r.Days, tx.DB.DeliveriesByHour(phone.Delivered, since))
		failed := tx.DB.DeliveriesByHour(phone.Failed, since)
		notSent := tx.DB.DeliveriesByHour(phone.NotSent, since)
		r.Lost = daily(r.Days, failed, notSent)
		return nil
	})
	return r, err
}

func daily(days []time.Time, hourly ...map[db.Instant]int) []int {
	sums := make([]int, len(days))
	for _, counts := range hourly {
		for hour, n := range counts {
			i, atMidnight := slices.BinarySearchFunc(days, hour.Time(), time.Time.Compare)
			if !atMidnight {
				i--
			}
			sums[max(i, 0)] += n
		}
	}
	return sums
}

// Members lists a page of a group, from the OPRID after the given one.
func (s *Service) Members(ctx context.Context, actor account.Actor, g Group, after string) (found Found, err error) {
	err = s.Accounts.Read(ctx, func(tx *account.Transaction) error {
		if _, err := Authorize(tx, actor, account.Auditor); err != nil {
			return err
		}
		users := tx.DB.Members(g.Filter(tx.Now), tx.Now, account.Key(after), membersPage+1)
		found = Found{
			Users: users[:min(len(users), membersPage)],
			More:  len(users) > membersPage,
			Total: tx.DB.CountMembers(g.Filter(tx.Now), tx.Now),
		}
		return nil
	})
	return found, err
}
