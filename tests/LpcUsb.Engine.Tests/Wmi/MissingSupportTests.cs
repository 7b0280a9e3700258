using System.Reflection;
using System.Security.Cryptography;
using LpcUsb.Wmi;

namespace LpcUsb.Tests.Wmi;

public class MissingSupportTests
{
    [Fact]
    public void A_certificate_that_cannot_be_made_gives_the_cause_and_the_ways_out()
    {
        var cause = new CryptographicException("No such provider.");
        byte[] Fail() => throw new TargetInvocationException(cause);

        var failure = Assert.Throws<UsbException>(() => SelfSignedCertificate.Create(Fail));

        Assert.Equal((UsbError.NotSupported, cause), (failure.Error, failure.InnerException));
        Assert.Matches("No such provider\\. .*-Certificate.*-AllowUnencrypted", failure.Message);
    }
}
