package gateway

import (
	"testing"

	"empowhr-mfa/internal/test/kit"
)

func TestOnlyAnAddressThatKeepsTheSignInIsOneToReturnTo(t *testing.T) {
	for address, want := range map[string]bool{
		"/psp/hr/?cmd=login": true, "/psp/hr/#?cmd=logout": true, "/psp/hr/?cmd=expired": true,
		"/psp/hr/?cmd=logout#a": false, "/?CMD=expire": false, "/?pwd=x": false, "/a;jsessionid=b": false,
	} {
		kit.Equal(t, address, Returnable(address), want)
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
