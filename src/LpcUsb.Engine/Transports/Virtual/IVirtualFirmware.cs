using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>What a virtual device does beyond the standard requests. It is called under the device's lock, and must not block.</summary>
internal interface IVirtualFirmware
{
    /// <summary>
    /// Answers a request that is not a standard one: the data of an IN request, an empty array to accept an OUT request, or null
    /// to stall.
    /// </summary>
    byte[]? Control(VirtualDevice device, SetupPacket setup, byte[] data);

    /// <summary>The next packet of an IN endpoint, or null to NAK. The array need only last until the next call.</summary>
    ArraySegment<byte>? Send(VirtualDevice device, byte endpoint);

    /// <summary>Takes a packet from an OUT endpoint, or returns false to NAK.</summary>
    bool Receive(VirtualDevice device, byte endpoint, ArraySegment<byte> packet);

    /// <summary>The device lost power.</summary>
    void Restart();
}
