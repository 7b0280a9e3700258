using System.Net;
using System.Reflection;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace LpcUsb.Wmi;

internal static class SelfSignedCertificate
{
    /// <summary>In the subject of each, by which one of ours is known.</summary>
    public const string Organisation = "O=LpcUsb";

    private const string ServerAuthentication = "1.3.6.1.5.5.7.3.1";

    /// <summary>A new TLS certificate for this computer and address. It is put in no store; disposing it deletes its key.</summary>
    /// <exception cref="UsbException">NotSupported, if this system cannot make one.</exception>
    public static X509Certificate2 Create(IPAddress address) => Create(() => Import(Generate(address)));

    /// <summary>The same as the bytes of a .pfx file, with no password.</summary>
    public static byte[] CreateFile(IPAddress address) => Create(() => Generate(address));

    // Windows does TLS in another process, which cannot use a key that exists only in this one.
    public static X509Certificate2 Import(byte[] file) => new(file, "", X509KeyStorageFlags.UserKeySet);

    /// <inheritdoc cref="Create(IPAddress)"/>
    public static T Create<T>(Func<T> generate)
    {
        try
        {
            return generate();
        }
        catch (Exception failure) when (CannotGenerate(failure))
        {
            var cause = failure.GetBaseException();
            throw new UsbException(UsbError.NotSupported,
                $"This system could not make a TLS certificate: {cause.Message.Trim().TrimEnd('.')}. " +
                "Give one with -Certificate, or serve this computer alone with -AllowUnencrypted.", cause);
        }
    }

    private static bool CannotGenerate(Exception failure) => failure
        is TargetInvocationException or TypeInitializationException or TypeLoadException or CryptographicException or NotSupportedException;

    // .NET Framework 4.7.2 and .NET both have CertificateRequest, but netstandard2.0 does not declare it: hence the reflection.
    private static byte[] Generate(IPAddress address)
    {
        var computer = Dns.GetHostName() is var host && Uri.CheckHostName(host) == UriHostNameType.Dns ? host : "localhost";
        var names = New("SubjectAlternativeNameBuilder");
        foreach (var name in new[] { computer, "localhost" }.Distinct())
        {
            Call(names, "AddDnsName", name);
        }

        foreach (var own in new[] { IPAddress.Loopback, IPAddress.IPv6Loopback, address }.Except([IPAddress.Any, IPAddress.IPv6Any]))
        {
            Call(names, "AddIpAddress", own);
        }

        using var key = (RSA)typeof(RSA).GetMethod(nameof(RSA.Create), [typeof(int)]).Invoke(null, [2048]);
        var request = New("CertificateRequest", $"CN={computer}, {Organisation}", key, HashAlgorithmName.SHA256, RSASignaturePadding.Pkcs1);
        var extensions = (ICollection<X509Extension>)Call(request, "get_CertificateExtensions");
        extensions.Add((X509Extension)Call(names, "Build", false));
        extensions.Add(new X509KeyUsageExtension(X509KeyUsageFlags.DigitalSignature | X509KeyUsageFlags.KeyEncipherment, critical: true));
        extensions.Add(new X509EnhancedKeyUsageExtension([new Oid(ServerAuthentication)], critical: false));

        // From yesterday, for clients whose clocks are behind; for 825 days in all, the most that macOS accepts.
        var from = DateTimeOffset.UtcNow.AddDays(-1);
        using var ephemeral = (X509Certificate2)Call(request, "CreateSelfSigned", from, from.AddDays(825));
        return ephemeral.Export(X509ContentType.Pfx, "");
    }

    private static object New(string type, params object[] arguments)
    {
        var fullName = $"{typeof(X509Certificate2).Namespace}.{type}";
        return Activator.CreateInstance(typeof(RSACertificateExtensions).Assembly.GetType(fullName, throwOnError: true), arguments);
    }

    private static object Call(object target, string method, params object[] arguments) =>
        target.GetType().GetMethod(method, [.. arguments.Select(argument => argument.GetType())]).Invoke(target, arguments);
}
