<?php
$config = [
    'tacit' => [
        'saml:SP',
        'idp' => getenv('TACIT_URL') . '/saml/metadata',
        'NameIDPolicy' => ['Format' => 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent', 'AllowCreate' => true],
        'privatekey' => 'broker.key',
        'certificate' => 'broker.crt',
        'sign.authnrequest' => true,
        'sign.logout' => true,
        'assertion.encryption' => true,
    ],
];
