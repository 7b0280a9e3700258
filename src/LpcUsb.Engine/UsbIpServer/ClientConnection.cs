using System.Net;
using LpcUsb.Text;

namespace LpcUsb.Sharing;

/// <summary>What a client asked of a USB/IP server.</summary>
public enum ClientRequest
{
    /// <summary>It was refused, or has sent no request that the server knows.</summary>
    None,
    List,
    Import,
}

/// <summary>How a USB/IP server answered a client.</summary>
public enum ClientOutcome
{
    Unanswered,

    /// <summary>Its address is not allowed.</summary>
    Refused,
    Listed,
    Imported,

    /// <summary>Another client had the device, or a program on the server.</summary>
    Busy,

    /// <summary>No device has that bus id, or it is unplugged.</summary>
    NoDevice,

    /// <summary>The server could not open the device.</summary>
    DeviceError,
}

/// <summary>One connection to a USB/IP server, as it stood when the server's record was read.</summary>
public sealed class ClientConnection
{
    internal ClientConnection(IPEndPoint client, long number)
    {
        Client = client.ToString();
        Address = client.Address.ToString();
        Number = number;
    }

    /// <summary>When the client connected.</summary>
    public DateTime Timestamp { get; } = DateTime.Now;

    /// <summary><see cref="Timestamp"/> as ISO 8601 text, whose fraction of a second Export-Csv keeps.</summary>
    public string Time => Timestamp.Exact();

    /// <summary>Its address and port, as Stop-LpcUsbIpServer -Client takes them.</summary>
    public string Client { get; }

    /// <summary>Its address alone.</summary>
    public string Address { get; }

    public ClientRequest Request { get; internal set; }

    /// <summary>The bus id that it asked for, with any control characters spelled out.</summary>
    public string? BusId { get; internal set; }

    /// <summary>The Id of the device that is exported under that bus id, if there is one.</summary>
    public string? DeviceId { get; internal set; }

    public ClientOutcome Outcome { get; internal set; }

    /// <summary>When it ended and its device was free; null while it lasts.</summary>
    public DateTime? EndTimestamp { get; internal set; }

    /// <summary><see cref="EndTimestamp"/> as ISO 8601 text.</summary>
    public string? EndTime => EndTimestamp?.Exact();

    /// <summary>Why it ended, in words for a reader.</summary>
    public string? EndReason { get; internal set; }

    /// <summary>Its place among the server's connections, which setting the time of day does not change.</summary>
    internal long Number { get; }

    public override string ToString() => BusId is null ? $"{Client} {Outcome}" : $"{Client} {Outcome} {BusId}";

    internal ClientConnection Copy() => (ClientConnection)MemberwiseClone();
}
