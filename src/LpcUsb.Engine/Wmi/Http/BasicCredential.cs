using System.Net;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using System.Text;

namespace LpcUsb.Wmi;

/// <summary>Checks HTTP Basic authentication. It keeps a keyed hash of the credential, never the password.</summary>
internal sealed class BasicCredential
{
    private const string Scheme = "Basic ";

    private readonly byte[] key = RandomBytes(32);
    private readonly byte[][] accepted;

    public BasicCredential(NetworkCredential credential)
    {
        UserName = credential.UserName;
        if (credential.UserName.Length == 0 || credential.UserName.Contains(':') || credential.Password.Length == 0)
        {
            throw new UsbException(UsbError.InvalidData,
                "The credential needs a user name without ':' and a password that is not empty. "
                + "Leave out -Credential to have one generated.");
        }

        // Basic does not say how text is encoded: most clients send UTF-8, and older ones Latin-1.
        var text = $"{credential.UserName}:{credential.Password}";
        var utf8 = Encoding.UTF8.GetBytes(text);
        byte[] latin1 = text.All(character => character <= byte.MaxValue) ? [.. text.Select(character => (byte)character)] : utf8;
        accepted = [Hash(utf8), Hash(latin1)];
    }

    public string UserName { get; }

    /// <summary>False for the account that may only query and subscribe.</summary>
    public bool MayChange { get; init; } = true;

    /// <summary>A password of 192 random bits, in characters that need no quoting.</summary>
    public static NetworkCredential Generate() => new("lpcusb", BitConverter.ToString(RandomBytes(24)).Replace("-", ""));

    public bool Accepts(string? authorization) => Decode(authorization) is { } bytes && Hash(bytes) is var offered
        && (EqualInConstantTime(offered, accepted[0]) | EqualInConstantTime(offered, accepted[1]));

    /// <summary>Whether it has this user name, whatever its password.</summary>
    public bool IsNamedBy(string? authorization) =>
        Decode(authorization) is { } bytes && Encoding.UTF8.GetString(bytes).StartsWith(UserName + ":", StringComparison.Ordinal);

    private static byte[]? Decode(string? authorization)
    {
        try
        {
            var isBasic = authorization?.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) is true;
            return isBasic ? Convert.FromBase64String(authorization!.Substring(Scheme.Length)) : null;
        }
        catch (FormatException)
        {
            return null;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining | MethodImplOptions.NoOptimization)]
    private static bool EqualInConstantTime(byte[] left, byte[] right)
    {
        var difference = 0;
        for (var i = 0; i < left.Length; i++)
        {
            difference |= left[i] ^ right[i];
        }

        return difference == 0;
    }

    private static byte[] RandomBytes(int count)
    {
        var bytes = new byte[count];
        using var random = RandomNumberGenerator.Create();
        random.GetBytes(bytes);
        return bytes;
    }

    private byte[] Hash(byte[] bytes)
    {
        using var hmac = new HMACSHA256(key);
        return hmac.ComputeHash(bytes);
    }
}
