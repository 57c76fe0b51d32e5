<?php
// A broker that keeps all its files in this folder, and calls nobody.
$config = [
    'baseurlpath' => getenv('BROKER_URL') . '/sso/',
    'secretsalt' => 'only for this test',
    'auth.adminpassword' => bin2hex(random_bytes(16)),
    'admin.checkforupdates' => false,
    'technicalcontact_email' => 'na@example.org',
    'timezone' => 'UTC',
    'certdir' => __DIR__,
    'tempdir' => __DIR__,
    'datadir' => __DIR__,
    'metadatadir' => __DIR__,
    'attributenamemapdir' => '/etc/simplesamlphp/attributemap/',
    'logging.handler' => 'stderr',
    'logging.level' => SimpleSAML\Logger::ERR,
    'showerrors' => true,
    'errorreporting' => false,
    'enable.saml20-idp' => true,
    'module.enable' => ['core' => true, 'saml' => true],
    'store.type' => 'phpsession',
    'session.phpsession.savepath' => __DIR__,
    'session.cookie.secure' => false,
    'metadata.sources' => [
        ['type' => 'flatfile'],
        ['type' => 'xml', 'file' => __DIR__ . '/tacit.xml'],
        ['type' => 'xml', 'file' => __DIR__ . '/service.xml'],
    ],
];
