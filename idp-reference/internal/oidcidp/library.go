package oidcidp

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"slices"

	"github.com/rs/cors"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/web"
)

// maxParameter is the limit on a parameter, in bytes. The longest are ID tokens with many groups.
const maxParameter = 32 << 10

// backend implements op.Server.
type backend struct {
	op.UnimplementedServer
	*Provider
}

func (p *Provider) library() http.Handler {
	endpoints := op.Endpoints{
		Token: op.NewEndpoint(tokenPath), Userinfo: op.NewEndpoint(userinfoPath),
		Revocation: op.NewEndpoint(revokePath), JwksURI: op.NewEndpoint(keysPath),
	}
	// Any page may call these endpoints, as none of them looks at cookies.
	return op.RegisterServer(backend{Provider: p}, endpoints, op.WithServerCORSOptions(&cors.Options{
		AllowedOrigins: []string{"*"}, AllowedHeaders: []string{"Authorization", "Content-Type"}, ExposedHeaders: []string{"WWW-Authenticate"},
	}))
}

func (b backend) Discovery(context.Context, *op.Request[struct{}]) (*op.Response, error) {
	origin := b.idp.Origin
	methods := []oidc.AuthMethod{oidc.AuthMethodBasic, oidc.AuthMethodPost, oidc.AuthMethodNone}
	return op.NewResponse(&oidc.DiscoveryConfiguration{
		Issuer:                origin,
		AuthorizationEndpoint: origin + authorizePath,
		TokenEndpoint:         origin + tokenPath,
		UserinfoEndpoint:      origin + userinfoPath,
		RevocationEndpoint:    origin + revokePath,
		EndSessionEndpoint:    origin + logoutPath,
		JwksURI:               origin + keysPath,

		ScopesSupported:        slices.Concat([]string{oidc.ScopeOpenID}, services.ClientScopes),
		ResponseTypesSupported: []string{string(oidc.ResponseTypeCode)},
		ResponseModesSupported: []string{string(oidc.ResponseModeQuery), string(oidc.ResponseModeFormPost)},
		GrantTypesSupported:    client{}.GrantTypes(),
		ACRValuesSupported:     []string{oneFactor, multiFactor},
		SubjectTypesSupported:  []string{"pairwise"},
		ClaimsSupported: []string{
			"iss", "sub", "aud", "exp", "iat", "auth_time", "nonce", "acr", "amr", "azp", "sid", "at_hash",
			"preferred_username", "name", "email", "groups",
		},
		IDTokenSigningAlgValuesSupported:           []string{string(algorithm)},
		TokenEndpointAuthMethodsSupported:          methods,
		RevocationEndpointAuthMethodsSupported:     methods,
		CodeChallengeMethodsSupported:              []oidc.CodeChallengeMethod{oidc.CodeChallengeMethodS256},
		AuthorizationResponseIssParameterSupported: true,
	}), nil
}

// guard holds a call that carries secrets to rules that the library leaves out,
// and gives a 401 its challenge.
func guard(challenge string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !web.ParseForm(w, r) {
			return
		}
		err := checkForm(r.Form)
		if r.URL.RawQuery != "" {
			err = oidc.ErrInvalidRequest().WithDescription("parameters belong in the body or the Authorization header, as URLs get logged")
		}
		if err != nil {
			op.WriteError(w, r, err, nil)
			return
		}
		next.ServeHTTP(challenger{w, challenge}, r.WithContext(context.WithValue(r.Context(), addressKey{}, web.Address(r))))
	})
}

type addressKey struct{}

// address returns the caller of a guarded endpoint, which the library does not pass on.
func address(ctx context.Context) string {
	address, _ := ctx.Value(addressKey{}).(string)
	return address
}

// checkForm refuses what is ambiguous (RFC 6749, section 3.1) or too long.
func checkForm(form url.Values) error {
	for name, values := range form {
		// RFC 8707 lets resource repeat; it is ignored here.
		if len(values) > 1 && name != "resource" {
			return oidc.ErrInvalidRequest().WithDescription("the parameter %.40s is given more than once", url.QueryEscape(name))
		}
		if len(values[0]) > maxParameter {
			return oidc.ErrInvalidRequest().WithDescription("the parameter %.40s is longer than %d bytes", url.QueryEscape(name), maxParameter)
		}
	}
	return nil
}

type challenger struct {
	http.ResponseWriter
	challenge string
}

func (c challenger) WriteHeader(status int) {
	if status == http.StatusUnauthorized {
		c.Header().Set("WWW-Authenticate", c.challenge)
	}
	c.ResponseWriter.WriteHeader(status)
}

// forClient keeps the text of the IdP's own faults in the log. The library would send it to the client.
func forClient(err error) error {
	if _, meant := errors.AsType[*oidc.Error](err); meant || err == nil {
		return err
	}
	return oidc.ErrServerError().WithParent(err).WithDescription("the identity provider could not complete this step; try again")
}

// describe returns what an error says to a person.
func describe(err error) string {
	if e, ok := errors.AsType[*oidc.Error](err); ok {
		return e.Description
	}
	return err.Error()
}
