package services_test

import (
	"encoding/json"
	"errors"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/services"
	"tacit/idp-reference/internal/spmeta"
	"tacit/idp-reference/internal/store"
)

const wiki = "https://wiki.example/sp"

func keep(*services.Options) {}

func metadata(acs string) spmeta.Service {
	return spmeta.Service{EntityID: wiki, ACS: []spmeta.ACS{{URL: acs}}}
}

func TestAnAddressReplacesOnlyItsOwnServices(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	const federation, shop = "https://federation.example/all.xml", "https://shop.example/metadata"
	for i, step := range []struct {
		from  services.Source
		saved bool
	}{
		{services.Source{Location: federation}, true},
		{services.Source{Location: federation}, true},
		{services.Source{Location: shop}, false},
		{services.Source{Location: wiki}, true},
		{services.Source{Location: federation}, false},
		{services.Source{Location: shop, Named: true}, true},
		{services.Source{Location: shop}, true},
		{services.Source{Location: "wiki.xml"}, true},
		{services.Source{Location: shop}, false},
	} {
		acs := "https://wiki.example/" + string(rune('a'+i))
		saved, left, err := idp.Services.Add(t.Context(), step.from, []spmeta.Service{metadata(acs)}, keep)
		idptest.Must(t, err)
		now, err := services.Get(t.Context(), idp.Store.Reader, wiki)
		idptest.Must(t, err)
		if (now.ACS[0].URL == acs) != step.saved || (len(saved) == 1) != step.saved || len(saved)+len(left) != 1 {
			t.Errorf("step %d, from %v: saved %v and left %v; the ACS is %s", i, step.from, saved, left, now.ACS[0].URL)
		}
	}
}

func TestRemovingABrokerLeavesAServiceAddedByHand(t *testing.T) {
	idp, ctx := idptest.Start(t, idptest.Options{}), t.Context()
	own := []spmeta.Service{metadata("https://wiki.example/acs")}
	encoded, err := json.Marshal(own[0])
	idptest.Must(t, err)
	applied := store.Broker{Origin: "https://wiki.example", EntityID: wiki, Metadata: string(encoded)}
	apply := func() error {
		return idp.Store.Update(ctx, func(tx *store.Tx) error { return tx.AddBroker(ctx, applied, 1) })
	}
	add := func() error {
		_, _, err := idp.Services.Add(ctx, services.Source{}, own, keep)
		return err
	}
	allow := func() error { return idp.Services.AllowBroker(ctx, wiki) }
	block := func() error { return idp.Services.BlockBroker(ctx, wiki) }
	for name, c := range map[string]struct {
		steps []func() error
		stays bool
	}{
		"waiting":                  {[]func() error{add, apply}, true},
		"blocked":                  {[]func() error{add, apply, block}, true},
		"allowed":                  {[]func() error{add, apply, allow}, true},
		"only a broker":            {[]func() error{apply, allow, block}, false},
		"a broker's next metadata": {[]func() error{apply, allow, add}, false},
	} {
		for _, step := range c.steps {
			idptest.Must(t, step())
		}
		idptest.Must(t, idp.Services.RemoveBroker(ctx, wiki))
		_, err := idp.Store.Service(ctx, wiki)
		if errors.Is(err, store.ErrNotFound) == c.stays {
			t.Fatalf("%s: afterwards, looking the service up gave %v", name, err)
		}
		if c.stays {
			idptest.Must(t, idp.Services.Remove(ctx, wiki))
		}
	}
}
