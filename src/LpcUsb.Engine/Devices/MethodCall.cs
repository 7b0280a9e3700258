using LpcUsb.Text;

namespace LpcUsb.Devices;

/// <summary>What a scripting host adds to a device's methods, so that they follow the rules of its commands.</summary>
internal interface IScriptHost : IWaitingHost
{
    /// <summary>Reads anything that the host takes as data.</summary>
    byte[] ToBytes(object? data, CallContext call);

    /// <summary>The OUT endpoint that the data goes to if none is named, which for a recorded transfer is its own.</summary>
    byte? ChooseEndpoint(object? data, UsbDevice device, CallContext call);

    /// <summary>Reads anything that the host takes as a timeout.</summary>
    int ToTimeout(object timeout, CallContext call);

    /// <summary>On the calling thread, with no lock held.</summary>
    void Warn(string message);
}

/// <summary>One call of a public method. It finds its host at the entry, and gives out its warnings when it is disposed.</summary>
internal sealed class MethodCall : CallContext, IDisposable
{
    private readonly UsbDevice? device;
    private readonly IScriptHost? host;
    private List<string>? warnings;

    private MethodCall(UsbDevice? device, IScriptHost? host, CancellationToken cancellation)
        : base(cancellation, null, host)
    {
        this.device = device;
        this.host = host;
    }

    /// <summary>Gives the host of the calling thread, if it has one. A scripting host sets this once.</summary>
    public static Func<IScriptHost?>? FindHost { get; set; }

    public override bool HasUser => true;

    public static MethodCall Begin(UsbDevice? device, CancellationToken cancellation) => new(device, FindHost?.Invoke(), cancellation);

    /// <summary>Timeout.Infinite means what 0 does.</summary>
    /// <exception cref="UsbException">InvalidData.</exception>
    public static int? CheckTimeout(int? milliseconds) => milliseconds switch
    {
        null or >= 0 => milliseconds,
        Timeout.Infinite => 0,
        _ => throw NoTimeout(milliseconds),
    };

    public override void Warn(string message)
    {
        warnings ??= [];
        if (!warnings.Contains(message))
        {
            warnings.Add(message);
        }
    }

    /// <exception cref="UsbException">InvalidData.</exception>
    public byte[] ToBytes(object? data) => data as byte[] ?? host?.ToBytes(data, this) ?? data switch
    {
        string text => Hex.Parse(text),
        Transfer transfer => transfer.Data,
        IEnumerable<byte> bytes => [.. bytes],
        _ => WideNumbers.ToBytes(data) ?? throw new UsbException(
            UsbError.InvalidData, $"{data?.GetType().Name ?? "Null"} cannot be sent as data. Give bytes, or hex text."),
    };

    /// <inheritdoc cref="IScriptHost.ChooseEndpoint"/>
    public byte? ChooseEndpoint(object? data) => data is byte[]? null : host?.ChooseEndpoint(data, device!, this);

    /// <exception cref="UsbException">InvalidData.</exception>
    public int? ToTimeout(object? timeout) => timeout switch
    {
        null => null,
        int milliseconds => CheckTimeout(milliseconds),
        _ when host is not null => CheckTimeout(host.ToTimeout(timeout, this)),
        TimeSpan { TotalMilliseconds: >= Timeout.Infinite and <= int.MaxValue and var time } => CheckTimeout((int)Math.Ceiling(time)),
        _ => throw NoTimeout(timeout),
    };

    public void Dispose()
    {
        device?.PostedWarnings.HandTo(this);
        if (warnings is not { } noted)
        {
            return;
        }

        warnings = null;
        foreach (var warning in noted)
        {
            device?.RaiseWarning(warning);
            host?.Warn(warning);
        }
    }

    private static UsbException NoTimeout(object given) =>
        new(UsbError.InvalidData, $"'{given}' is not a timeout of up to 24 days. Give milliseconds or a TimeSpan; 0 waits for ever.");
}
