using LpcUsb.Urbs;

namespace LpcUsb.Transports.Virtual;

/// <summary>
/// Answers whole transfers, where <see cref="IVirtualFirmware"/> sees packets. Firmware may be one too.
/// It is called under the device's lock.
/// </summary>
internal interface IResponder
{
    /// <summary>Asked when an OUT or control transfer begins; null leaves it to the firmware.</summary>
    IResponse? Find(VirtualTransfer request);

    /// <summary>Whether <see cref="Supply"/> stands in for the firmware on this IN endpoint.</summary>
    bool Serves(byte endpoint);

    /// <summary>A read waits on an endpoint whose outbox is empty: queues the next reply there, if it is time.</summary>
    void Supply(VirtualDevice device, Urb read);
}

/// <summary>What a responder has chosen to do with one request.</summary>
internal interface IResponse
{
    /// <summary>How long the device lets the request wait before it takes it, in <see cref="Clock"/> units.</summary>
    long Hold { get; }

    /// <summary>After the hold, the request goes to the firmware after all.</summary>
    bool PassesOn { get; }

    /// <summary>Its replies go to an IN endpoint, even those to a control read.</summary>
    bool RepliesOnEndpoint { get; }

    /// <summary>The whole request has arrived. Returns how its own transfer ends, and may queue replies on IN endpoints.</summary>
    Reply Respond(VirtualDevice device, VirtualTransfer request);
}
