# Import-LpcImage on the files of the tools that people make images with.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/BootLoaders.ps1"
    $ErrorActionPreference = 'Stop'
    filter Format-Segment { '{0:X8} {1}' -f $_.Address, [Convert]::ToHexString($_.Data) }
}

Describe 'A program above a boot loader, with data that is copied to RAM' {
    BeforeAll {
        Set-Content "$TestDrive/app.c" 'int counter = 0x11223344; int zeroed; const char name[] = "odd"; int main(void) { return counter; }'
        Set-Content "$TestDrive/app.ld" @(
            'SECTIONS { . = 0x08004000; .text : { *(.text*) } .rodata : { *(.rodata*) }'
            '.data 0x20000000 : AT(0x08008000) { *(.data*) } .bss : { *(.bss*) } /DISCARD/ : { *(*) } }')
        Invoke-Native gcc -nostdlib -static -no-pie -fno-pie '-Wl,--build-id=none,-z,max-page-size=0x10000,-z,noseparate-code' `
            -T "$TestDrive/app.ld" "$TestDrive/app.c" -o "$TestDrive/app.elf"
        $fromElf = Import-LpcImage "$TestDrive/app.elf"
    }

    It 'is at its load addresses, without the headers that its first segment loads below it' {
        readelf -lW "$TestDrive/app.elf" | Out-String | Should -Match 'LOAD +0x000000 0x0+8000000'
        $fromElf[0].Address | Should -Be 0x08004000
        $fromElf[-1] | Format-Segment | Should -Be '08008000 44332211'
    }

    It 'is the same as objcopy''s <_>' -ForEach 'ihex', 'srec', 'verilog' {
        Invoke-Native objcopy -O $_ "$TestDrive/app.elf" "$TestDrive/app.out"
        Import-LpcImage "$TestDrive/app.out" | Format-Segment | Should -Be ($fromElf | Format-Segment)
    }

    It 'needs -Address only as a raw file' {
        Invoke-Native objcopy -O binary "$TestDrive/app.elf" "$TestDrive/app.bin"
        $null = Assert-Error InvalidData { Import-LpcImage "$TestDrive/app.bin" } -Like '*-Address*'
        $null = Assert-Error InvalidData { Import-LpcImage "$TestDrive/app.elf" -Address 0 } -Like '*Leave -Address out*'
        (Import-LpcImage "$TestDrive/app.bin" -Address 0x08004000).Length | Should -Be 0x4004
    }

    It 'is refused when it was built for the PC' {
        Invoke-Native gcc "$TestDrive/app.c" -o "$TestDrive/pc.elf"
        $null = Assert-Error InvalidData { Import-LpcImage "$TestDrive/pc.elf" } -Like '*program for an operating system*'
    }

    It 'is refused before it is linked' {
        Invoke-Native gcc -c "$TestDrive/app.c" -o "$TestDrive/app.o"
        $null = Assert-Error InvalidData { Import-LpcImage "$TestDrive/app.o" } -Like '*not been linked*'
    }
}

Describe 'The files of dfu-util''s tools' {
    BeforeAll { $first, $second = (New-ImageBytes 1001), (New-ImageBytes 16) }

    It 'reads the suffix of dfu-suffix, also on a .bin' {
        $file = New-RawFile $first
        $null = Invoke-Native dfu-suffix -v 0x0483 -p 0xffff -a $file
        $segment = Import-LpcImage $file
        $segment.Format, $segment.Address, $segment.VendorId, $segment.ProductId | Should -Be DFU, $null, 0x483, $null
        $segment.Data | Should -Be $first
    }

    It 'reads the targets of dfuse-pack' {
        $one, $two = (New-RawFile $first one.bin), (New-RawFile $second two.bin)
        $null = Invoke-Native dfuse-pack -b "0x08000000:$one" -b "0x08004001:$two" -b "0x1FFFC000@1:$two" "$TestDrive/packed.dfu"
        $segments = Import-LpcImage "$TestDrive/packed.dfu"
        $segments | ForEach-Object { '{0} {1:X8} {2:x4}' -f $_.AlternateSetting, $_.Address, $_.ProductId } |
            Should -Be '0 08000000 df11', '0 08004001 df11', '1 1FFFC000 df11'
        $segments.Data | Should -Be ($first + $second + $second)
    }

    It 'writes a backup that they read' {
        $loader = New-DfuSeLoader
        try { $backup = Save-LpcFirmware $loader "$TestDrive/backup.dfu" }
        finally { $loader | Remove-LpcVirtualDevice }
        Invoke-Native dfu-suffix -c $backup | Out-String | Should -BeLike '*0xDF11*0x1209*0x011A*'
        $listing = Invoke-Native dfuse-pack $backup | Out-String
        $listing | Should -BeLike '*address: 0x08000800, size: 22528*'
        $listing | Should -Not -BeLike '*ERROR*'
    }
}
