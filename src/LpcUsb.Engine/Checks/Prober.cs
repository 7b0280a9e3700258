using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Sends the requests of a check. A refusal or silence is an answer to judge; only the loss of the device is a failure.</summary>
internal sealed class Prober(DeviceSession session, FindingList findings, int timeoutMilliseconds, CallContext call)
{
    private const int MostSilences = 3;

    private int silences;

    public FindingList Findings => findings;

    /// <summary>Once set, nothing more is sent or judged, so that a hung device does not cost a timeout for every request.</summary>
    public bool HasGivenUp => silences >= MostSilences;

    /// <summary>Returns the data if the answer is sound; otherwise adds a finding and returns null.</summary>
    public byte[]? Expect(SetupPacket setup, Func<byte[], bool> isSound, Rule rule, int offset, string request) =>
        Judge(setup, answer => answer.Failure is null && isSound(answer.Data), rule, offset, request);

    public void ExpectStall(SetupPacket setup, int offset, string request) =>
        Judge(setup, answer => answer.Failure == UsbError.Stall, LiveRules.UnsupportedRequest, offset, request);

    /// <summary>Puts something back as it was, even after Ctrl+C or after giving up.</summary>
    public void Restore(SetupPacket setup) => Send(setup, call.With(CancellationToken.None));

    private byte[]? Judge(SetupPacket setup, Func<Answer, bool> isSound, Rule rule, int offset, string request)
    {
        if (HasGivenUp)
        {
            return null;
        }

        call.ThrowIfCancelled();
        var answer = Send(setup, call);
        silences = answer.Failure is UsbError.Timeout or UsbError.IoError ? silences + 1 : 0;
        if (isSound(answer))
        {
            return answer.Data;
        }

        findings.Add(rule, offset, $"{request} {Describe(answer)}");
        if (HasGivenUp)
        {
            findings.Add(LiveRules.Unresponsive, offset,
                $"The device failed to answer {MostSilences} requests in a row, so the other checks were left out");
        }

        return null;
    }

    private Answer Send(SetupPacket setup, CallContext sender)
    {
        try
        {
            // Waiting for ever is the user's to ask for only while Ctrl+C can end it.
            var patience = timeoutMilliseconds == 0 && !sender.Cancellation.CanBeCanceled
                ? ControlPipe.StandardTimeoutMilliseconds
                : timeoutMilliseconds;
            return new(session.Control.Transfer(setup, null, patience, sender).Data, null);
        }
        catch (UsbException failure) when (failure.Error is UsbError.Stall or UsbError.Timeout or UsbError.Overflow or UsbError.IoError)
        {
            return new([], failure.Error);
        }
    }

    private string Describe(Answer answer) => answer.Failure switch
    {
        UsbError.Stall => "was stalled",
        UsbError.Timeout => $"did not end within {timeoutMilliseconds} ms",
        UsbError.Overflow => "gave more bytes than were asked for",
        UsbError.IoError => "failed on the bus",
        _ when answer.Data.Length == 0 => "was accepted, with no data",
        _ => $"gave {answer.Data.Length} {(answer.Data.Length == 1 ? "byte" : "bytes")}: {Hex.Format(answer.Data, 8)}",
    };

    private readonly record struct Answer(byte[] Data, UsbError? Failure);
}
