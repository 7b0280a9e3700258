using System.Net;

namespace LpcUsb.Wmi;

/// <summary>Who asks.</summary>
/// <param name="Account">The user name; null if it is none that is known.</param>
/// <param name="Address">Null for a command in this process.</param>
/// <param name="MayChange">False for the account that may only query and subscribe.</param>
internal sealed record Caller(string? Account, IPAddress? Address, bool MayChange)
{
    public static Caller Local { get; } = new(Environment.UserName, null, MayChange: true);

    /// <summary>The provider itself, as it applies saved values again.</summary>
    public static Caller SavedSettings { get; } = new("(saved settings)", null, MayChange: true);
}
