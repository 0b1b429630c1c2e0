"""Choose the best security that a server offers, and never less than the station file asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from asyncua import ua
from asyncua.crypto import security_policies as policies
from asyncua.crypto import uacrypto
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from daq.driver import LinkLost
from drivers.opcua.settings import OpcUaSettings

_Mode = ua.MessageSecurityMode
_BEST_FIRST = (  # Basic256 and Basic128Rsa15 rest on SHA-1, and are deprecated
    policies.SecurityPolicyAes256Sha256RsaPss,
    policies.SecurityPolicyBasic256Sha256,
    policies.SecurityPolicyAes128Sha256RsaOaep,
)
_FILES = '"server_cert_file", "cert_file" and "key_file"'


@dataclass(frozen=True, slots=True)
class Security:
    policy: type[policies.SecurityPolicy]
    mode: ua.MessageSecurityMode

    def __str__(self) -> str:
        return _name(self.policy.URI, self.mode)

    def is_among(self, offers: Sequence[ua.EndpointDescription]) -> bool:
        ours = (self.policy.URI, self.mode)
        return any((offer.SecurityPolicyUri, offer.SecurityMode) == ours for offer in offers)


NONE = Security(policies.SecurityPolicyNone, _Mode.None_)
_USUAL = Security(policies.SecurityPolicyBasic256Sha256, _Mode.SignAndEncrypt)
_ENCRYPTED = [Security(policy, _Mode.SignAndEncrypt) for policy in _BEST_FIRST]
_SIGNED = [Security(policy, _Mode.Sign) for policy in _BEST_FIRST]


async def choose(offers: Sequence[ua.EndpointDescription], settings: OpcUaSettings) -> Security:
    if not offers:
        return _USUAL if settings.server_cert_file else NONE
    if not settings.server_cert_file:
        if NONE.is_among(offers):
            return NONE
        raise _refusal(offers, f"Give {_FILES}.")
    certificate = await uacrypto.load_certificate(settings.server_cert_file)
    trusted = certificate.public_bytes(Encoding.DER)
    # The certificates of its issuers may follow the server's own.
    its_own = [each for each in offers if (each.ServerCertificate or trusted).startswith(trusted)]
    for security in _ENCRYPTED + _SIGNED * settings.accept_sign_only:
        if security.is_among(its_own):
            return security
    if any(security.is_among(its_own) for security in _SIGNED):
        raise _refusal(offers, "To connect without encryption, add accept_sign_only = true.")
    if any(security.is_among(offers) for security in _ENCRYPTED + _SIGNED):
        raise LinkLost(
            'cannot connect: the server\'s certificate is not the one in "server_cert_file". '
            'Check "port", and ask the plant whether its certificates have changed.'
        )
    cure = f"Ask the plant to switch on {_USUAL}"
    raise _refusal(offers, f"{cure}, or remove {_FILES}." if NONE.is_among(offers) else f"{cure}.")


async def apply(client: Any, security: Security, settings: OpcUaSettings) -> None:
    """For the client's next channel."""
    if security == NONE:
        client.security_policy = policies.SecurityPolicyNone()  # type: ignore[no-untyped-call]
        client.uaclient.set_security(client.security_policy)
        return
    assert settings.cert_file
    ours = await uacrypto.load_certificate(settings.cert_file)
    names = ours.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    client.application_uri, *_ = names.get_values_for_type(x509.UniformResourceIdentifier)
    # With the server's certificate given, only the holder of its key can answer us.
    await client.set_security(
        security.policy,
        settings.cert_file,
        settings.key_file,
        server_certificate=settings.server_cert_file,
        mode=security.mode,
    )


def confirm(security: Security, signed_offers: Sequence[ua.EndpointDescription]) -> None:
    """We chose from a list that anyone could have changed (Part 4, "CreateSession")."""
    if security in _SIGNED and any(each.is_among(signed_offers) for each in _ENCRYPTED):
        raise LinkLost(
            "cannot connect: the server offers encryption, but its public list of endpoints "
            "does not show that. Ask the plant to check the server and the network."
        )


def guard_password(client: Any, security: Security) -> None:
    policy = client.server_policy(ua.UserTokenType.UserName).SecurityPolicyUri
    if security not in _ENCRYPTED and policy == NONE.policy.URI:
        raise LinkLost(
            "cannot connect: the server asks for the password without encryption. "
            f"Ask the plant to switch on {_USUAL}."
        )


def _name(policy_uri: str | None, mode: ua.MessageSecurityMode) -> str:
    policy = (policy_uri or "").rpartition("#")[2][:40]
    return policy if mode == _Mode.None_ else f"{policy} ({mode.name})"


def _refusal(offers: Sequence[ua.EndpointDescription], cure: str) -> LinkLost:
    names = sorted({_name(offer.SecurityPolicyUri, offer.SecurityMode) for offer in offers})
    return LinkLost(f"cannot connect: the server offers only {', '.join(names)}. {cure}")
