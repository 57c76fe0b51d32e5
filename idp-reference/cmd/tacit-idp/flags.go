package main

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const day = 24 * time.Hour

func environmentName(flag string) string {
	return "TACIT_IDP_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}

// readEnvironment sets the flags that the command line left out.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		name := environmentName(f.Name)
		if value := os.Getenv(name); value != "" && !f.Changed {
			if setErr := flags.Set(f.Name, value); setErr != nil {
				err = errors.Join(err, fmt.Errorf("%s: %w", name, setErr))
			}
		}
	})
	return err
}

func flagsFromEnvironment(cmd *cobra.Command, _ []string) error { return readEnvironment(cmd.Flags()) }

// A duration is a flag's time.Duration that can also be given in days.
type duration time.Duration

func durationFlag(flags *pflag.FlagSet, into *time.Duration, name, usage string) {
	flags.Var((*duration)(into), name, usage)
}

func (*duration) Type() string { return "duration" }

func (d *duration) String() string {
	switch value := time.Duration(*d); {
	case value%day == 0:
		return fmt.Sprintf("%dd", value/day)
	case value%time.Hour == 0:
		return fmt.Sprintf("%dh", value/time.Hour)
	default:
		return value.String()
	}
}

func (d *duration) Set(text string) error {
	const limit = 36500 * day
	value, err := time.ParseDuration(text)
	if count, ok := strings.CutSuffix(text, "d"); ok {
		var days uint64
		days, err = strconv.ParseUint(count, 10, 16)
		value = time.Duration(days) * day
	}
	if err != nil || value < 0 || value > limit {
		return errors.New("give a duration such as 30m, 8h or 7d, of at most 100 years")
	}
	*d = duration(value)
	return nil
}

// A moment is a flag's time: a date in UTC, an RFC 3339 time, or a duration before now.
type moment time.Time

func (*moment) Type() string   { return "time" }
func (*moment) String() string { return "" }

func (m *moment) Set(text string) error {
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, text); err == nil {
			*m = moment(t)
			return nil
		}
	}
	var ago duration
	if ago.Set(text) != nil {
		return errors.New("give a date such as 2030-01-31, a time such as 2030-01-31T09:00:00Z, or an age such as 24h")
	}
	*m = moment(time.Now().Add(-time.Duration(ago)))
	return nil
}

// prefixes is a flag's list of addresses and networks.
type prefixes []netip.Prefix

func (*prefixes) Type() string   { return "addresses" }
func (*prefixes) String() string { return "" }

func (p *prefixes) Set(text string) error {
	for item := range strings.SplitSeq(text, ",") {
		item = strings.TrimSpace(item)
		prefix, err := netip.ParsePrefix(item)
		if address, addressErr := netip.ParseAddr(item); addressErr == nil {
			prefix, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return errors.New("give IP addresses or networks, such as 127.0.0.1,10.0.0.0/8")
		}
		*p = append(*p, prefix)
	}
	return nil
}
