<?php
$metadata['__DYNAMIC:1__'] = [
    'host' => '__DEFAULT__',
    'auth' => 'tacit',
    'privatekey' => 'broker.key',
    'certificate' => 'broker.crt',
    'authproc' => [
        10 => ['class' => 'core:AttributeMap', 'oid2name'],
        20 => ['class' => 'saml:PersistentNameID', 'attribute' => 'uid'],
    ],
];
