using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// WinUSB passes a pipe's reads to the controller one at a time, unless RAW_IO is on. Then each must be whole packets, and no
/// longer than a limit. The policy may change only while the pipe is idle. The caller's lock guards this.
/// </summary>
internal sealed class RawIo(LibUsbApi api, nint handle, Func<byte, bool> isIdle)
{
    // By endpoint number; null until the endpoint's first read.
    private readonly Policy?[] policies = new Policy?[16];

    /// <summary>Readies the pipe for a read, and gives the length to ask for. Null if it is too long while others are pending.</summary>
    public int? Prepare(Urb read)
    {
        var policy = policies[read.Endpoint & 0x0F] ??= Ask(read);
        if (policy.Longest == 0)
        {
            return read.Length;
        }

        var wholePackets = Math.Max(1, (read.Length + policy.PacketSize - 1) / policy.PacketSize) * policy.PacketSize;
        var fits = wholePackets <= policy.Longest;
        if (policy.IsOn != fits && isIdle(read.Endpoint) && api.SetRawIo!(handle, read.Endpoint, fits ? 1 : 0) == 0)
        {
            policy.IsOn = fits;
        }

        return policy.IsOn == false ? read.Length
            : fits ? wholePackets
            : policy.IsOn == true ? null : read.Length;
    }

    /// <summary>For a new setting or claim, whose pipes are new. A pipe with reads pending is of another interface.</summary>
    public void ForgetIdlePipes()
    {
        for (var number = 0; number < policies.Length; number++)
        {
            policies[number] = isIdle((byte)(0x80 | number)) ? null : policies[number];
        }
    }

    // WinUSB counts a high-bandwidth endpoint's whole microframe as a packet, and a read rounded up to that would end late.
    private Policy Ask(Urb read) => read.Descriptor is { MaxPacketSize: > 0, PacketsPerMicroframe: 1 } endpoint
        ? new(endpoint.MaxPacketSize, Math.Max(0, api.GetMaxRawIoTransferSize!(handle, read.Endpoint)))
        : new(0, 0);

    /// <summary><paramref name="Longest"/> is 0 for a pipe that cannot have RAW_IO, as under another driver.</summary>
    private sealed record Policy(int PacketSize, int Longest)
    {
        /// <summary>Null until it has been set.</summary>
        public bool? IsOn { get; set; }
    }
}
