package gateway

import (
	"strings"
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestCommandOf(t *testing.T) {
	for request, want := range map[string]Command{
		"GET ":                      Ordinary,
		"GET cmd=logout":            Logout,
		"GET a=1;CMD=Logout":        Logout,
		"GET bad=%zz&cmd=%6Cogout+": Logout,
		"POST pwd=x&cmd=logout":     Logout,
		"GET next=cmd=logout":       Ordinary,
		"GET cmd=login":             Ordinary,
		"POST cmd=login":            PasswordForm,
		"GET userid=BOSS&PWD=x":     PasswordForm,
		"GET cmd=expire":            Expire,
		"POST a=1;CMD=%45xpire":     Expire,
		"GET cmd=expire&pwd=x":      Expire,
		"GET cmd=expire&cmd=logout": Logout,
		"GET cmd=expired":           Ordinary,
		"GET oldpwd=x":              Ordinary,
	} {
		method, query, _ := strings.Cut(request, " ")
		kit.Equal(t, request, CommandOf(method, query), want)
	}
}

func TestWithoutSignOnError(t *testing.T) {
	for address, want := range map[string]string{
		"/psp/hr/?cmd=login&errorCode=105":                 "/psp/hr/",
		"/psp/hr/?&cmd=login&errorCode=105&languageCd=ENG": "/psp/hr/?languageCd=ENG",
		"/c/A.B?z=%2f+;x&ERRORCODE=1&a=%zz&Cmd=Login":      "/c/A.B?z=%2f+;x&a=%zz",
		"/c/A.B?cmd=login&errorCode=105#row":               "/c/A.B#row",
		"/c/A.B?cmd=login":                                 "/c/A.B?cmd=login",
		"/c/A.B?errorCode=7&&":                             "/c/A.B?errorCode=7&&",
		"/c/A.B#?cmd=login&errorCode=105":                  "/c/A.B#?cmd=login&errorCode=105",
		"":                                                 "",
	} {
		kit.Equal(t, address, WithoutSignOnError(address), want)
	}
}
