using static LpcUsb.Descriptors.TransferType;

namespace LpcUsb.Descriptors;

/// <summary>Checks packet sizes, intervals and power, whose limits depend on the speed.</summary>
internal sealed class SpeedRules(UsbSpeed speed, bool isGuess, FindingList findings)
{
    private string AtSpeed =>
        (speed == UsbSpeed.Super ? "at SuperSpeed" : $"at {speed.ToString().ToLowerInvariant()} speed")
        + (isGuess ? " (the speed that fits best)" : "");

    public static void Check(Descriptor root, UsbSpeed speed, FindingList findings)
    {
        var configurations = root.Walk().OfType<ConfigurationDescriptor>().ToLookup(configuration => configuration.IsOtherSpeed);
        var device = root as DeviceDescriptor;
        Descriptor[] parts = device is null && configurations.Count == 0 ? [root] : [.. configurations[false]];
        speed = speed == UsbSpeed.Unknown && parts.Length > 0 ? StatedSpeed(parts[0]) : speed;
        var speeds = speed == UsbSpeed.Unknown ? PossibleSpeeds(root) : [speed == UsbSpeed.SuperPlus ? UsbSpeed.Super : speed];
        CheckAtBest(speeds, device, parts, findings);
        foreach (var other in configurations[true])
        {
            CheckAtBest(StatedSpeed(other) is > 0 and var stated ? [stated] : [UsbSpeed.Full, UsbSpeed.High], null, [other], findings);
        }
    }

    /// <summary>Known for a configuration that firmware keeps once for each speed.</summary>
    private static UsbSpeed StatedSpeed(Descriptor part) => part.Names.Origin?.SpeedOf(part.Offset) ?? UsbSpeed.Unknown;

    /// <summary>
    /// Descriptors do not state their speed. At the one with the fewest errors, an error is reported only if every speed has one.
    /// </summary>
    private static void CheckAtBest(UsbSpeed[] speeds, DeviceDescriptor? device, Descriptor[] parts, FindingList findings)
    {
        var best = speeds.OrderBy(candidate => new SpeedRules(candidate, false, new()).Run(device, parts).ErrorCount).First();
        new SpeedRules(best, speeds.Length > 1, findings).Run(device, parts);
    }

    private static UsbSpeed[] PossibleSpeeds(Descriptor root) => root switch
    {
        DeviceDescriptor { UsbVersion: >= 0x0300 } => [UsbSpeed.Super, UsbSpeed.Full, UsbSpeed.High],
        DeviceDescriptor { UsbVersion: >= 0x0100 and < 0x0200 } => [UsbSpeed.Full, UsbSpeed.Low],
        not DeviceDescriptor when root.Walk().OfType<EndpointCompanionDescriptor>().Any() => [UsbSpeed.Super],
        _ => [UsbSpeed.Full, UsbSpeed.High, UsbSpeed.Low],
    };

    private FindingList Run(DeviceDescriptor? device, Descriptor[] parts)
    {
        if (device is { ByteCount: > 7 })
        {
            CheckControlPipe(device);
        }

        var (unit, most) = speed == UsbSpeed.Super ? (8, 900) : (2, 500);
        foreach (var node in parts.SelectMany(part => part.Walk()))
        {
            if (node is ConfigurationDescriptor && node.ByteAt(8) * unit is var milliamps && milliamps > most)
            {
                findings.Add(Rules.MaxPower, node.Offset + 8, $"{node} asks for {milliamps} mA, but a port gives at most {most} mA");
            }
            else if (node is EndpointDescriptor endpoint)
            {
                CheckEndpoint(endpoint);
            }
        }

        return findings;
    }

    private void CheckControlPipe(DeviceDescriptor device)
    {
        var size = device.MaxPacketSize0;
        var (valid, allowed) = speed == UsbSpeed.Super ? (size == 9, "9, which stands for 512") : PacketSizes(Control, size);
        if (!valid)
        {
            findings.Add(Rules.ControlPacketSize, device.Offset + 7,
                $"bMaxPacketSize0 is {size}, which is not allowed {AtSpeed}", $"Set it to {allowed}.");
        }
    }

    private void CheckEndpoint(EndpointDescriptor endpoint)
    {
        var type = endpoint.TypeName;
        if (speed == UsbSpeed.Low && endpoint.TransferType is Bulk or Isochronous)
        {
            findings.Add(Rules.TransferTypeForSpeed, endpoint.Offset + 3, $"{endpoint} is {type}, which does not exist {AtSpeed}");
            return;
        }

        var periodic = endpoint.TransferType is Interrupt or Isochronous;
        var extraPackets = endpoint.WordAt(4) >> 11;
        var mayHaveExtra = periodic && speed == UsbSpeed.High && (extraPackets, endpoint.MaxPacketSize) is (1, >= 513) or (2, >= 683);
        if (PacketSizes(endpoint.TransferType, endpoint.MaxPacketSize) is (false, var allowed))
        {
            findings.Add(Rules.PacketSize, endpoint.Offset + 4,
                $"{endpoint} has packets of {endpoint.MaxPacketSize} bytes, which {type} endpoints may not have {AtSpeed}",
                $"Set wMaxPacketSize to {allowed}.");
        }
        else if (extraPackets > 0 && !mayHaveExtra)
        {
            findings.Add(Rules.PacketSize, endpoint.Offset + 4,
                $"{endpoint} has wMaxPacketSize 0x{endpoint.WordAt(4):X4}, whose bits 11 to 15 are not allowed so {AtSpeed}",
                "Clear them. Only a periodic high-speed endpoint may ask for 2 packets (of 513 bytes or more) or 3 (of 683 or more).");
        }

        if (periodic)
        {
            CheckInterval(endpoint);
        }

        if (speed == UsbSpeed.Super && endpoint.Companion is null or { MaxBurst: > 15 })
        {
            var problem = endpoint.Companion is null ? "has no companion descriptor" : $"has bMaxBurst {endpoint.Companion.MaxBurst}";
            findings.Add(Rules.Companion, endpoint.Companion?.Offset + 2 ?? endpoint.Offset, $"{endpoint} {problem} {AtSpeed}");
        }
    }

    private void CheckInterval(EndpointDescriptor endpoint)
    {
        // Only interrupt endpoints below high speed count in frames; the rest give an exponent.
        var most = endpoint.TransferType == Interrupt && speed < UsbSpeed.High ? 255 : 16;
        if (endpoint.Interval < 1 || endpoint.Interval > most)
        {
            findings.Add(Rules.Interval, endpoint.Offset + 6,
                $"{endpoint} has bInterval {endpoint.Interval}, which {endpoint.TypeName} endpoints may not have {AtSpeed}",
                $"Set bInterval between 1 and {most}.");
        }
        else if (speed == UsbSpeed.Low && endpoint.Interval < 10)
        {
            findings.Add(Rules.LowSpeedInterval, endpoint.Offset + 6,
                $"{endpoint} asks to be polled every {endpoint.Interval} ms, but may count only on 10 ms {AtSpeed}");
        }
    }

    private (bool Valid, string Allowed) PacketSizes(TransferType type, int size) => (speed, type) switch
    {
        (UsbSpeed.Low, Control) => (size == 8, "8"),
        (UsbSpeed.Low, _) => (size <= 8, "8 or less"),
        (UsbSpeed.Full, Control or Bulk) => (size is 8 or 16 or 32 or 64, "8, 16, 32 or 64"),
        (UsbSpeed.Full, Interrupt) => (size <= 64, "64 or less"),
        (UsbSpeed.Full, Isochronous) => (size <= 1023, "1023 or less"),
        (UsbSpeed.High, Control) => (size == 64, "64"),
        (UsbSpeed.High, Bulk) or (UsbSpeed.Super, Control) => (size == 512, "512"),
        (UsbSpeed.Super, Bulk) => (size == 1024, "1024"),
        _ => (size <= 1024, "1024 or less"),
    };
}
