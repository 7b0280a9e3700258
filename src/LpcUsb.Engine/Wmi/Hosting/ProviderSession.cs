using System.Security;
using Microsoft.Management.Infrastructure;
using Microsoft.Management.Infrastructure.Options;

namespace LpcUsb.Wmi;

internal static class ProviderSession
{
    /// <summary>A session to a provider of this process.</summary>
    /// <remarks>The certificate is not checked: the address is this computer's own, and the port is ours.</remarks>
    public static CimSession Create(Uri uri, string userName, SecureString password)
    {
        try
        {
            var encrypted = uri.Scheme == Uri.UriSchemeHttps;
            using var options = new WSManSessionOptions
            {
                DestinationPort = (uint)uri.Port,
                UseSsl = encrypted,
                PacketEncoding = PacketEncoding.Utf8,
            };
            if (encrypted)
            {
                options.CertCACheck = false;
                options.CertCNCheck = false;
                options.CertRevocationCheck = false;
            }
            else
            {
                options.NoEncryption = true;
            }

            options.AddDestinationCredentials(new CimCredential(PasswordAuthenticationMechanism.Basic, domain: null, userName, password));
            return CimSession.Create(uri.Host, options);
        }
        catch (Exception cause) when (CimRepository.IsClientMissing(cause))
        {
            throw new UsbException(UsbError.NotSupported,
                "This PowerShell has no CIM client; only Windows has one. Connect from Windows with New-CimSession, " +
                "or use Get-LpcDataBlock here.", cause.GetBaseException());
        }
    }
}
