<?xml version="1.0" encoding="UTF-8"?>
<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:ui="urn:oasis:names:tc:SAML:metadata:ui" entityID="wiki">
  <SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol" AuthnRequestsSigned="1" WantAssertionsSigned="true">
    <Extensions><ui:UIInfo>
      <ui:DisplayName xml:lang="fr">Le wiki</ui:DisplayName>
      <ui:DisplayName xml:lang="en">Café
        wiki</ui:DisplayName>
    </ui:UIInfo></Extensions>
    <KeyDescriptor>
      <ds:KeyInfo><ds:X509Data>
        <ds:X509Certificate>MIIDCzCCAfOgAwIBAgIUPQe7zV8KnxHoqZPGV9Rwf+xAc/UwDQYJKoZIhvcNAQEL
BQAwFDESMBAGA1UEAwwJQXV0aG9yaXR5MCAXDTI2MTIyMTA1NTUzMFoYDzIxMjYx
MTI3MDU1NTMwWjAUMRIwEAYDVQQDDAlBdXRob3JpdHkwggEiMA0GCSqGSIb3DQEB
AQUAA4IBDwAwggEKAoIBAQDE74bdbk8XQoMeHs7bWB5YFbXoAP7Ww/t5Hd6xyENG
i2Zc6L9nfjVbzhDedX51greMHCQAD4zl0hE8lBRV+StL7dovGjXF4DZ8KkYDCZlw
lQNqwIm9nbFPLXjKbgNZhoHrnUpybXzdVPdnmZ1XHOdwNFpHzxQl4aRfLVGQfpBf
aOkQs2kyherfMNbt8BbYQEL9d9QV1JFpCY7/ZLMfKZ6rkSM59xP+pHh8b9SCWzBU
dDVbXNljD7nsRNCHI4wh3az6954xdk8xAwTPQEtmjVWRDYE9XmrOl9dOOutjbliV
uI2D1pNq/OKW4CEfJP1KCbf5e+fXgo/HTN38Xb0MZxSHAgMBAAGjUzBRMB0GA1Ud
DgQWBBQyacmNTPM6Oq6fsx5KxBxzECujOTAfBgNVHSMEGDAWgBQyacmNTPM6Oq6f
sx5KxBxzECujOTAPBgNVHRMBAf8EBTADAQH/MA0GCSqGSIb3DQEBCwUAA4IBAQBz
c3qK8ZMn47dlQJs1vVSAv9tVir3kLIHz1QOwPf1TWHz/jZbtmX/7yT+wWKps+25I
YUNIJfefoWlU1jLu1U17tg1NgMLzt1sSiiFHzGudULnzpjle185BerRxcOKmeFC2
b5rtER5PyLsxzL3MIhbO7TiCdgZem9SdeHHZWt8TMDA4HMZT1LGEzOPs5j5lnrcv
bRjdIjTrL5qi52viGefqat+8p6LMXKrXgph+MOo21DU9ty3f7oWYJbu8TFi05ph3
AELXSG/uCqA/113DKPklTKEiBw7sEnKymKTG89PHl3iXdo1KQSppTxujNbAnehFA
Qo4rNDRc1qdaOxZapjIg</ds:X509Certificate>
        <ds:X509Certificate>-----BEGIN CERTIFICATE-----
MIIDEjCCAfqgAwIBAgIUN7nFrgnMiRBT4Ea/qEFJh7fptpcwDQYJKoZIhvcNAQEL
BQAwFDESMBAGA1UEAwwJQXV0aG9yaXR5MCAXDTI2MTIyMTA1NTUzMFoYDzIxMjYx
MTI3MDU1NTMwWjAbMRkwFwYDVQQDDBB3aWtpLmV4YW1wbGUub3JnMIIBIjANBgkq
hkiG9w0BAQEFAAOCAQ8AMIIBCgKCAQEAr2/shBXCyZSlAqIkRD12gRjeW5eIJKfO
c9Y/nY1CuYeuPqFnwM2O9lCWhzjjiH8RxK9xaUHZBhjaRhdyrokIjs8JPs7DrmN+
nLfqUdA5tSX88201kqSxttrK7SgOG48ZF4y40TEoeZW6cc0vBgqmeQVEGwK1N+mi
Jyv+trFaZGs0xwqUzxF3GyvENnmnvozoZwmP6A+OgaYgfiB8ik8nfCrEZlTSwXUX
DuSB13bFaP5mDZl0w6iA4xeBpiXZjhcM3yyZ6+Dtr40p9rWYFRS0166PfUEcONZ8
VNUcrTjXqumrvzGsbzYV/BLKzM2IJDyENycsmYU25lpL0xvKTIsv7QIDAQABo1Mw
UTAdBgNVHQ4EFgQUtsxZH/HptqwevWJqDTEpEFUqI2gwHwYDVR0jBBgwFoAUMmnJ
jUzzOjqun7MeSsQccxArozkwDwYDVR0TAQH/BAUwAwEB/zANBgkqhkiG9w0BAQsF
AAOCAQEAEQTzpZ5RnRy7S3q7xUQdTXlGwvmqYGYABfGt8ur5W2ab1Ak219MsKF5o
eQE6lRuMLQobGaLkLppPk9WIgw70pfwORvAozHjUTbl6+ksixwNc+ObHMOOChAK1
fwTW+3Hl2fgwqld4yhCAXmLwJDu7WbRpCx8j6i7Zj6URSxQlLfw/K0Fuoarhvx74
lCw03WaQtZ7vUhvV+vgn+ZMx7H9OfeNUrI/wbQst4tvPc2t3LeiZAWBibSG3lzlq
dD5cSK6JGCqAg25mmJbw6XLkf0DSK0ZtLpKjEE3uolBTfZesEKGtalqRIa+OUOOv
TEmQ+Dyx6vbfK96ve7hvuUOf+5FKsA==
-----END CERTIFICATE-----</ds:X509Certificate>
      </ds:X509Data></ds:KeyInfo>
      <EncryptionMethod Algorithm="http://www.w3.org/2009/xmlenc11#aes256-gcm"/>
    </KeyDescriptor>
    <KeyDescriptor><ds:KeyInfo><ds:X509Data><ds:X509Certificate>MIIBjjCCATOgAwIBAgIUJyvWtk4SI2aLUL/X7DUZPk3td98wCgYIKoZIzj0EAwIw
GzEZMBcGA1UEAwwQd2lraS5leGFtcGxlLm9yZzAgFw0yNjEyMjEwNTU1MzBaGA8y
MTI2MTEyNzA1NTUzMFowGzEZMBcGA1UEAwwQd2lraS5leGFtcGxlLm9yZzBZMBMG
ByqGSM49AgEGCCqGSM49AwEHA0IABH4K46uXsBTYgGK6Dwf4v6thxg51Jis4KztZ
Iigaha1Al1RtBSjwqjuz7FL7NxaUPmoxFG5c4aOhBj3WtyKoYiGjUzBRMB0GA1Ud
DgQWBBTpDI3LjuFyyGaPMLlYb8WdGdlzSDAfBgNVHSMEGDAWgBTpDI3LjuFyyGaP
MLlYb8WdGdlzSDAPBgNVHRMBAf8EBTADAQH/MAoGCCqGSM49BAMCA0kAMEYCIQC8
4GuVnDKYQm7Aacd8el/pkTJrFoHE4fIiEjdnk7B0JwIhAMErl8LLzJJs342+pjZU
mveC9k7B2v769lgX7Vdc/4+I</ds:X509Certificate></ds:X509Data></ds:KeyInfo></KeyDescriptor>
    <SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:SOAP" Location="https://wiki.example.org/soap"/>
    <SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="https://wiki.example.org/slo" ResponseLocation="https://wiki.example.org/bye"/>
    <NameIDFormat> urn:oasis:names:tc:SAML:2.0:nameid-format:persistent </NameIDFormat>
    <AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Artifact" Location="https://wiki.example.org/artifact" index="0" isDefault="true"/>
    <AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://wiki.example.org/old" index="1" isDefault="false"/>
    <AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://wiki.example.org/other" index="2"/>
    <AssertionConsumerService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="https://wiki.example.org/acs?a=1&amp;b=2" index="3" isDefault="true"/>
  </SPSSODescriptor>
</EntityDescriptor>
