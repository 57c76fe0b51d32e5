/*
 * A sign-in, among a user's browser and helper, the IdP, and a phishing site.
 * docs/model.md gives the assumptions, the bounds and the switches.
 *
 * Cryptography is ideal. A secret is a number that a party holds or does not;
 * a signature or proof is valid exactly for the transcript it was made for.
 */

#ifndef TABS
#define TABS 2
#endif
#ifndef LOGINS
#define LOGINS 2
#endif
#ifndef CHANNELS
#define CHANNELS 3
#endif

/* Each party has a browser and an account of its own. */
#define USER    1
#define PHISHER 2

/* Origins. */
#define IDP  1
#define FAKE 2

/* Logins and channels count from 1, so that 0 is "none". A code or a device key
   has the number of the channel that it was issued in. */
#define PASSWORD  0
#define BIT(n)    (1 << (n))
#define HAS(s, n) (((s) & BIT(n)) != 0)

/* A helper's fresh HPKE key: one for each tab, and the phisher's. */
#define PHISHERS_HPKE (TABS + 1)

/* The IdP's encapsulation is fresh in each channel, so the channel stands for
   it. Channel 0 is one that the phisher made up and signed with its own key. */
#ifdef NO_ORIGIN
#define TRANSCRIPT(hpke, channel, login, origin) ((hpke) * 512 + (channel) * 64 + (login) * 8)
#else
#define TRANSCRIPT(hpke, channel, login, origin) ((hpke) * 512 + (channel) * 64 + (login) * 8 + (origin))
#endif

mtype = { open, passed, gone };

typedef Login {
	mtype state;
	byte cookie;   /* whose browser holds it */
	byte account;
	byte code;
	byte staged;   /* the pending device key */
	byte finishes  /* for the checks only */
};

typedef Channel {
	byte login;
	byte hpke;
	bool spent;
	byte granted;  /* the account, once this channel has passed its login */
	bool byKey
};

/* What a tab's helper has sent to the phishing site. */
typedef Capture {
	short transcript;
	byte credential;
	bool readable  /* the channel ends at the phisher, who can take the proof out */
};

Login logins[LOGINS + 1];
Channel channels[CHANNELS + 1];
Capture captures[TABS + 1];
byte loginCount, channelCount;

byte activeKeys;   /* the set that the IdP accepts */
byte userKey;      /* the keychain's newest */
byte phisherKey;
byte phisherCodes; /* the set that the phisher has seen */

/* The checks. Each is assigned and asserted, so that a failure is named. */
bool sessionGoesToApprover = true;
bool codeIsUsedOnce = true;
bool keyWaitsForFinish = true;
bool goalIsUnreached = true;

#include "idp.pml"

inline pick(n, low, high) {
	n = low;
	do
	:: n < high -> n++
	:: break
	od
}

/* The phisher learns the id of a user's login only if it leaks. */
#ifdef LEAKED_IDS
#define PHISHER_KNOWS(l) true
#else
#define PHISHER_KNOWS(l) (logins[l].cookie == PHISHER)
#endif

/* One sign-in in the user's browser. The user approves whatever is asked. */
active [TABS] proctype tab() {
	byte me = _pid + 1;
	byte origin, login, channel, credential;
	short transcript;

	/* Steps 1 and 2: a login of the user's own, or any link from the phisher. */
end_link:
	atomic {
		if
		:: loginCount < LOGINS -> begin(USER); login = loginCount; origin = IDP
		:: loginCount > 0 ->
			pick(login, 1, loginCount);
			if
			:: !PHISHER_KNOWS(login) -> goto done
			:: else -> pick(origin, IDP, FAKE)
			fi
		fi
	}

	/* Step 3: the helper opens a channel to the origin in the link. */
end_hello:
	atomic {
		if
		:: CAN_HELLO(login) ->
			/* Directly, or relayed untouched by the phisher. */
			hello(login, me);
			channel = channelCount;
			transcript = TRANSCRIPT(me, channel, login, origin);
			if
			:: transcript != IDP_TRANSCRIPT(channel) -> goto done /* ErrFalseIdP */
			:: else
			fi
		:: origin == FAKE ->
			/* The phisher answers itself. No key is pinned for its origin. */
			transcript = TRANSCRIPT(me, 0, login, origin)
		fi
	}

	/* Step 4: the key if there is one, and the password when it is refused. */
	atomic {
		if
		:: credential = PASSWORD
		:: userKey != 0 -> credential = userKey
		fi;
		if
		:: origin == IDP -> authenticate(channel, USER, credential, transcript)
		:: else ->
			captures[me].transcript = transcript;
			captures[me].credential = credential;
			captures[me].readable = (channel == 0)
		fi
	}

	/* Step 5: only the holder of the HPKE key can read the grant. */
end_grant:
	atomic {
		channel != 0 && channels[channel].granted != 0 ->
		if
		:: credential == PASSWORD -> userKey = channel
		:: else
		fi;
		credential = 0;
		transcript = 0
	}

	/* Step 6, at the origin in the link; the browser may repeat the request. */
end_finish:
	do
	:: d_step { origin == IDP -> finish(login, channel, USER) }
	:: d_step { origin == FAKE -> phisherCodes = phisherCodes | BIT(channel) }
	od;
done:
	skip
}

active proctype phisher() {
	byte l, c, n;
end:
	do
	:: /* Begins a login of its own. */
		d_step { loginCount < LOGINS -> begin(PHISHER) }

	:: /* Opens a channel with its own helper. */
		atomic {
			loginCount > 0 -> pick(l, 1, loginCount);
			if
			:: PHISHER_KNOWS(l) && CAN_HELLO(l) -> hello(l, PHISHERS_HPKE)
			:: else
			fi;
			l = 0
		}

	:: /* Sends a message in any channel: its own, or a captured one, at any time and again. */
		atomic {
			channelCount > 0 -> pick(c, 1, channelCount); pick(n, 1, TABS);
			if
			:: channels[c].hpke == PHISHERS_HPKE ->
				authenticate(c, PHISHER, PASSWORD, IDP_TRANSCRIPT(c))
			:: channels[c].hpke == PHISHERS_HPKE && phisherKey != 0 ->
				authenticate(c, PHISHER, phisherKey, IDP_TRANSCRIPT(c))
			:: captures[n].transcript != 0 &&
			   channels[c].hpke == (captures[n].readable -> PHISHERS_HPKE : n) ->
				authenticate(c, USER, captures[n].credential, captures[n].transcript)
			:: else
			fi;
			if
			:: channels[c].hpke == PHISHERS_HPKE && channels[c].granted != 0 ->
				phisherCodes = phisherCodes | BIT(c);
				phisherKey = (channels[c].byKey -> phisherKey : c)
			:: else
			fi;
			c = 0; n = 0
		}

	:: /* Shows any code it has, or none, for any login, from either browser. */
		atomic {
			loginCount > 0 -> pick(l, 1, loginCount); pick(c, 0, channelCount); pick(n, USER, PHISHER);
			if
			:: PHISHER_KNOWS(l) && (c == 0 || HAS(phisherCodes, c)) -> finish(l, c, n)
			:: else
			fi;
			l = 0; c = 0; n = 0
		}
	od
}
