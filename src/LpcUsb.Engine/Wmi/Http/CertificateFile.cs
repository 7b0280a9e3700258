using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace LpcUsb.Wmi;

/// <summary>A .pfx file in which a service keeps its certificate, so that its clients go on trusting it after a restart.</summary>
internal static class CertificateFile
{
    private const int LargestFile = 1 << 20, NoticeDays = 60;

    /// <summary>It is made if there is none, and replaced only if it is one of ours and has expired.</summary>
    /// <exception cref="UsbException">The file is unusable, and is left as it is.</exception>
    public static X509Certificate2 Load(string path, IPAddress address, Action<string> warn)
    {
        try
        {
            AtomicFile.ClearLeftovers(path);
            if (File.Exists(path))
            {
                var kept = Read(path);
                var isOurs = kept.Subject.Contains(SelfSignedCertificate.Organisation) && kept.Issuer == kept.Subject;
                if (kept.NotAfter > DateTime.Now || !isOurs)
                {
                    WarnOfEnd(kept, path, warn);
                    return kept;
                }

                kept.Dispose();
                warn($"The certificate in '{path}' had expired, and is replaced. Have the clients trust the new one.");
            }

            AtomicFile.Replace(path, SelfSignedCertificate.CreateFile(address), isPrivate: true);
            return Read(path);
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
    }

    private static void WarnOfEnd(X509Certificate2 kept, string path, Action<string> warn)
    {
        if (kept.NotAfter < DateTime.Now.AddDays(NoticeDays))
        {
            warn(FormattableString.Invariant($"The certificate in '{path}' is valid only until {kept.NotAfter:yyyy-MM-dd}. ")
                + "Replace or delete the file, restart the provider, and have the clients trust the new one.");
        }
    }

    private static X509Certificate2 Read(string path)
    {
        try
        {
            return SelfSignedCertificate.Import(new FileInfo(path).Length is > 0 and <= LargestFile
                ? File.ReadAllBytes(path)
                : throw new CryptographicException("Its size is wrong."));
        }
        catch (CryptographicException cause)
        {
            throw new UsbException(UsbError.InvalidData, $"'{path}' is not a .pfx file without a password, and was left as it is. "
                + "Name another file, delete it to have a certificate made, or load it yourself and give it as -Certificate.", cause);
        }
    }
}
