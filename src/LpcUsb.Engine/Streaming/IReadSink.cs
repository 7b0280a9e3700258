using LpcUsb.Devices.Reading;

namespace LpcUsb.Streaming;

/// <summary>Where reads go. It is called on the reading thread only.</summary>
internal interface IReadSink
{
    /// <summary>Must take that read from the reader. <paramref name="joinsPrevious"/>: it is not the first of its group.</summary>
    void Take(PipeReader reader, in NextRead next, bool joinsPrevious);

    /// <summary>With a group size: the reads since the last call are a group.</summary>
    void EndGroup(PipeReader reader);

    /// <summary>Follows the failed read's data. That reader is finished; the others go on.</summary>
    void Fail(UsbException failure);

    /// <summary>Called between batches, and a few times a second while nothing arrives.</summary>
    void Tick();
}
