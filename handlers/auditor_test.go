package handlers_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"empowhr-mfa/internal/alert"
	"empowhr-mfa/internal/test/fixture"
	"empowhr-mfa/internal/test/kit"
)

// With TestEveryRouteAdmitsOnlyThoseItShould, this holds for every route.
func TestAnAuditorMayPostOnlyWhereAnEmployeeMay(t *testing.T) {
	t.Parallel()
	for route, admitted := range routeTable() {
		if strings.HasPrefix(route, http.MethodPost) {
			kit.Equal(t, route, strings.Contains(admitted, "auditor"), strings.Contains(admitted, "employee"))
		}
	}
}

func TestAnAuditorIsOfferedNothingThatTheyCannotUse(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.EnrollWithApp("ENROLLED")
	s.AddUser("NEW")
	s.AddUser("CARD", fixture.WithPIV)
	s.AddUser("BOSS", fixture.AsAdmin)
	s.AddUser("DEPUTY", fixture.AsAdmin)
	_, err := (&alert.Watcher{Accounts: s.Accounts, Log: s.Factors.Log}).Pass(t.Context())
	kit.OK(t, err)
	c := s.visitor()
	byAppCode(s, "AUDITOR", fixture.AsAuditor)(c)

	queued := map[string]bool{"/mfa/home": true}
	reached := map[string]bool{}
	for queue := []string{"/mfa/home"}; len(queue) > 0; queue = queue[1:] {
		got := c.get(queue[0])
		kit.Equal(t, queue[0], got.status, http.StatusOK)
		address, err := url.Parse(queue[0])
		kit.OK(t, err)
		reached[strings.Replace(address.Path, "/1", "/:id", 1)] = true
		page, err := goquery.NewDocumentFromReader(strings.NewReader(got.body))
		kit.OK(t, err)
		kit.Equal(t, "forms that post on "+queue[0], page.Find(`main form[method="post"]`).Length(), 0)
		for _, link := range page.Find(`a[href^="/mfa/ncc"], a[href^="/mfa/admin"]`).EachIter() {
			if next := link.AttrOr("href", ""); !queued[next] {
				queued[next] = true
				queue = append(queue, next)
			}
		}
	}
	for route, admitted := range routeTable() {
		path, isPage := strings.CutPrefix(route, "GET ")
		if isPage && strings.Contains(admitted, "auditor") && !strings.Contains(admitted, "employee") {
			kit.Equal(t, "a link leads to "+path, reached[path], true)
		}
	}
}
