BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $hex = '12 01 00 02 00 00 00 40 09 12 01 00 00 01 00 00 00 01 ' +
        '09 02 19 00 01 01 00 80 32 09 04 00 00 01 FF 00 00 00 07 05 81 02 40 00 00'
    [byte[]] $bytes = -split $hex | ForEach-Object { [Convert]::ToByte($_, 16) }
    $mouse = '05 01 09 02 A1 01 05 09 19 01 29 02 15 00 25 01 95 02 75 01 81 02 95 06 81 01 ' +
        '05 01 09 30 09 31 15 81 25 7F 75 08 95 02 81 06 C0'
    $dial = '05 01 09 37 A1 01 85 02 09 37 15 00 25 64 35 00 46 E8 03 55 0F 75 08 95 01 81 02 09 37 B1 02 C0'
    function Get-Dump($Tree) { ConvertTo-Hex (@($Tree.Bytes) + @($Tree.Configurations.Bytes)) }
}

Describe 'ConvertFrom-LpcDescriptor' {
    BeforeAll {
        Push-Location $TestDrive
        [IO.File]::WriteAllBytes("$TestDrive/a.bin", $bytes)
        Set-Content -LiteralPath 'b[1].txt' $hex -Encoding unicode
        Set-Content macro.c "const uint8_t d[] = {`n0x12,`nDEVICE_TYPE };"
    }
    AfterAll { Pop-Location }

    It 'takes <Name>' -ForEach @(
        @{ Name = 'a relative path'; Run = { ConvertFrom-LpcDescriptor a.bin } }
        @{ Name = 'a wildcard on a drive'; Run = { ConvertFrom-LpcDescriptor TestDrive:/*.bin } }
        @{ Name = 'a literal path'; Run = { ConvertFrom-LpcDescriptor -LiteralPath 'b[1].txt' } }
        @{ Name = 'piped files'; Run = { Get-ChildItem *.txt | ConvertFrom-LpcDescriptor } }
        @{ Name = 'text'; Run = { ConvertFrom-LpcDescriptor -Data $hex } }
        @{ Name = 'text without -Data'; Run = { ConvertFrom-LpcDescriptor $hex } }
        @{ Name = 'a byte array'; Run = { ConvertFrom-LpcDescriptor -Data $bytes } }
        @{ Name = 'numbers'; Run = { ConvertFrom-LpcDescriptor -Data @($bytes | ForEach-Object { [int] $_ }) } }
        @{ Name = 'loose bytes'; Run = { $bytes | ConvertFrom-LpcDescriptor } }
        @{ Name = 'lines'; Run = { Format-Hex a.bin | Out-String -Stream | ConvertFrom-LpcDescriptor } }
        @{ Name = 'the objects of Format-Hex'; Run = { Format-Hex a.bin | ConvertFrom-LpcDescriptor } }
        @{ Name = 'its own output'; Run = { ConvertFrom-LpcDescriptor a.bin | ConvertFrom-LpcDescriptor } }
    ) {
        Get-Dump (& $Run) | Should -Be $hex
    }

    It 'gives one configuration alone the same shape' {
        (ConvertFrom-LpcDescriptor -Data $bytes[18..42]).Configurations[0].Interfaces[0].Endpoints[0].TransferType | Should -Be Bulk
        (ConvertFrom-LpcDescriptor a.bin -Type Configuration).TotalLength | Should -Be 25
    }

    It 'warns of damage with its offset, and gives the rest' {
        $tree = ConvertFrom-LpcDescriptor -Data $bytes[0..39] -WarningVariable warnings 3>$null
        $tree.Configurations[0].Interfaces.Count | Should -Be 1
        "$warnings" | Should -BeLike '*offset 36*cut short*'
    }

    It 'names the file and the line of a macro, and goes on to the next file' {
        Assert-Error InvalidData { ConvertFrom-LpcDescriptor macro.c } -Like '*macro.c*line 3*DEVICE_TYPE*'
        @(ConvertFrom-LpcDescriptor macro.c, absent.bin, a.bin -ErrorAction SilentlyContinue).Count | Should -Be 1
    }

    It 'refuses <Name>' -ForEach @(
        @{ Name = 'no bytes'; Run = { ConvertFrom-LpcDescriptor -Data '' } }
        @{ Name = 'a folder'; Run = { ConvertFrom-LpcDescriptor . } }
        @{ Name = 'a number above 255'; Run = { 18, 256 | ConvertFrom-LpcDescriptor } }
        @{ Name = 'a device as a report descriptor'; Run = { ConvertFrom-LpcDescriptor a.bin -Type HidReport } }
    ) {
        Assert-Error InvalidData $Run
    }

    It 'shows trees, listings and findings within 80 columns' {
        $lines = @(
            ConvertFrom-LpcDescriptor -Data "0000: $hex`n0000: $mouse" | Out-String -Stream -Width 200
            Test-LpcDescriptor a.bin -Controller Lpc2478 | Out-String -Stream -Width 200 | Select-String -NotMatch Source:
        ) -replace '\s+$'
        $lines -match 'bEndpointAddress +0x81 +1 IN|Usage \(Mouse\)|X, Y +-127 to 127, relative|^Error: ControllerEndpoint at offset 38' |
            Should -HaveCount 4
        $lines | Where-Object Length -GT 80 | Should -BeNullOrEmpty
    }

    It 'shows control characters in a string as text' {
        $text = ConvertFrom-LpcDescriptor -Data '06 03 1B 00 63 00'
        $text.Text | Should -Be "$([char]27)c"
        $text | Out-String | Should -BeLike '*\u001Bc*'
        $text.Fields | Out-String | Should -BeLike '*\u001Bc*'
    }
}

Describe 'Test-LpcDescriptor' {
    It 'says nothing of sound descriptors' {
        Test-LpcDescriptor -Data $hex | Should -BeNullOrEmpty
        Test-LpcDescriptor -Data $mouse -Type HidReport | Should -BeNullOrEmpty
    }

    It 'gives the rule, the offset and the fix' {
        $finding = ConvertFrom-LpcDescriptor -Data $hex | Test-LpcDescriptor -Speed High
        "$($finding.Severity) $($finding.Rule) $($finding.Offset) $($finding.Fix)" |
            Should -Be 'Error PacketSize 40 Set wMaxPacketSize to 512.'
    }

    It 'refuses a speed that the controller does not have' {
        Assert-Error NotSupported { Test-LpcDescriptor -Data $hex -Controller Lpc17xx -Speed High }
    }
}

Describe 'Reports' {
    It 'decodes <Name>' -ForEach @(
        @{ Name = 'text'; Run = { ConvertFrom-LpcReport $mouse '02 FF 05' } }
        @{ Name = 'a piped array'; Run = { , [byte[]](2, 255, 5) | ConvertFrom-LpcReport (ConvertFrom-LpcDescriptor -Data $mouse) } }
        @{ Name = 'loose bytes'; Run = { 2, 255, 5 | ConvertFrom-LpcReport $mouse } }
        @{
            Name = 'a recorded transfer'
            Run = {
                [pscustomobject]@{ Data = [byte[]]@() }, [pscustomobject]@{ Data = [byte[]](2, 255, 5) } | ConvertFrom-LpcReport $mouse
            }
        }
        @{ Name = 'what it encoded'; Run = { ConvertTo-LpcReport $mouse @{ 'button 2' = $true; x = -1; y = 5 } | ConvertFrom-LpcReport } }
        @{
            Name = 'by a descriptor in a file'
            Run = { Set-Content TestDrive:/mouse.txt $mouse; ConvertFrom-LpcReport TestDrive:/mouse.txt 2, 255, 5 }
        }
    ) {
        & $Run | ConvertTo-Json -Compress | Should -Be '{"ReportId":0,"Button1":0,"Button2":1,"X":-1,"Y":5}'
    }

    It 'keeps the id apart from the data, and scales unless told not to' {
        (ConvertFrom-LpcReport $dial '02 19').Dial | Should -Be 25
        (ConvertFrom-LpcReport ($dial -replace '0F', '0E') '19' -ReportId 2).Dial | Should -Be 2.5
        (ConvertFrom-LpcReport ($dial -replace '0F', '0E') '02 19' -Logical).Dial | Should -Be 25
        $report = ConvertTo-LpcReport $dial @{ Dial = 25 }
        "$($report.Type) $($report.ReportId) $($report.Data)" | Should -Be 'Feature 2 25'
        ConvertTo-Hex (ConvertTo-LpcReport $dial @{ Dial = 25 } -Raw) | Should -Be '02 19'
    }

    It 'encodes what it decoded, also by way of CSV' {
        '01 81 7F', '03 00 01' | ConvertFrom-LpcReport $mouse | ConvertTo-Csv | ConvertFrom-Csv |
            ConvertTo-LpcReport $mouse | ForEach-Object ToString | Should -Be '01 81 7F', '03 00 01'
    }

    It 'encodes by C source with the options that its error asks for' {
        $headers = New-Item "$TestDrive/headers" -ItemType Directory
        Set-Content "$headers/usages.h" '#define DIAL 0x37'
        Set-Content TestDrive:/knob.c '#include "usages.h"
            const uint8_t report[] = { 0x05, 1, 0x09, 0x37, 0xA1, 1, 0x09, DIAL, 0x15, -127, 0x25, 127, 0x75, 8, 0x95, 1, 0x81, 6, 0xC0 };'

        Assert-Error InvalidData { ConvertTo-LpcReport TestDrive:/knob.c @{ Dial = -5 } } -Like '*-IncludePath*-Define*'
        (ConvertTo-LpcReport TestDrive:/knob.c @{ Dial = -5 } -IncludePath $headers).Hex | Should -Be FB
        (ConvertTo-LpcReport TestDrive:/knob.c @{ Dial = -5 } -Define DIAL=0x37).Hex | Should -Be FB
    }

    It 'reports a bad report and goes on, but a bad descriptor only once' {
        ('00 01 00', '00', '00 02 00' | ConvertFrom-LpcReport $mouse -ErrorAction SilentlyContinue).X | Should -Be 1, 2
        Assert-Error InvalidData { '00', '00' | ConvertFrom-LpcReport absent.bin } -Like '*absent.bin*'
        Assert-Error InvalidData { '00' | ConvertFrom-LpcReport } -Like '*-Descriptor*'
        Assert-Error InvalidData { ConvertTo-LpcReport $mouse @{ X = 200 } } -Like '*-127 to 127*'
    }
}

Describe 'On the reference board' {
    BeforeEach { $board = New-LpcVirtualDevice -SerialNumber DECODE }
    AfterEach { $board | Remove-LpcVirtualDevice }

    It 'gives the tree with its strings, and the same bytes raw' {
        $tree = $board | Get-LpcDescriptor
        $tree.SerialNumber | Should -Be DECODE
        ConvertTo-Hex (Get-LpcDescriptor $board -Raw) | Should -Be (Get-Dump $tree)
        (Get-LpcDescriptor $board -Type Device -Raw).Length | Should -Be 18
        (Get-LpcDescriptor $board -Type String -Index $tree.SerialNumberIndex).Text | Should -Be DECODE
        (Get-LpcDescriptor $board -Type String -Index 0).LanguageIds | Should -Be 0x0409
    }

    It 'says what the board lacks' {
        Assert-Error Stall { Get-LpcDescriptor $board -Type Bos } -Like '*has no BOS*'
        Assert-Error InvalidData { Get-LpcDescriptor $board -Type Configuration -Index 1 } -Like '*counts from 0*'
        Assert-Error NotSupported { Get-LpcReport $board } -Like '*no HID interface*'
        Assert-Error NotSupported { ConvertTo-LpcReport $board.Id @{ X = 1 } } -Like '*no HID interface*'
        Assert-Error NotSupported { Send-LpcReport $board -Data 1 }
        Assert-Error NotSupported { Read-LpcPipe $board -Endpoint 0x84 -Count 3 | ConvertFrom-LpcReport }
    }

    It 'passes the live checks and is closed again' {
        $board | Test-LpcDevice -Controller Lpc2478 | Should -BeNullOrEmpty
        $board.IsOpen | Should -BeFalse
    }

    It 'decodes a stream from Read-LpcPipe in order' {
        $counter = '06 00 FF 09 01 A1 01 09 01 15 00 27 FF FF FF 7F 75 20 95 01 81 02 C0'
        $samples = Read-LpcPipe $board -Endpoint 0x84 -Count 20 | ConvertFrom-LpcReport $counter
        $samples.Sequence | Should -Be (0..19)
        $samples.Vendor01 | Should -Be ($samples.Vendor01 | Sort-Object -Unique)
        $samples[0].Timestamp | Should -BeOfType datetime
    }
}
