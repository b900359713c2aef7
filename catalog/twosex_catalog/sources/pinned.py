"""Where each source's files are, at fixed commits, with their sizes and SHA-256 hashes."""

from twosex_catalog.sources.download import Remote

_GITHUB = "https://raw.githubusercontent.com"
_WPP = f"{_GITHUB}/PPgp/wpp2024/2da7768ae64fc74105d3f9e98f9a74d37b62f99a/data"
_WPP_POPULATION = f"{_GITHUB}/PPgp/wpp2024/33717a3954eb204bbe3045fac19db275f81e5ad2/data"
_TRAME = (
    f"{_GITHUB}/TraME-Project/TraME-Datasets/3aac0cd3ff37e6ecafe1992a0a5ecba7b87d8565"
    "/who_marries_whom_and_why/formatted"
)
_SMAM = "Estimated%20average%20age%20at%20marriage%2C%20by%20gender%20%28UN%29"
_OWID = f"{_GITHUB}/owid/owid-datasets/48c9992ae317b35ed327fc36d2af75fe8b3ef7ed/datasets/{_SMAM}"
_MARITAL_STATUS = (
    f"{_GITHUB}/Abioye-Muheeb/Marital-Status-Europe-vs-Africa"
    "/3ef380b5b2fbffdcf317dd0fd93dedab811d3536"
)
_WCDE = f"{_GITHUB}/guyabel/wcde/da15ef4e0a5b4157086725984812f0d9518f0a6a/data"

FILES = {
    remote.name: remote
    for remote in (
        Remote(
            "popAge5dt.rda",
            f"{_WPP_POPULATION}/popAge5dt.rda",
            835_930,
            "def756fd8119b0cf3130905f267606fdcccc34e3170de93fb5e202d00ec9e86a",
        ),
        Remote(
            "popprojAge5dt.rda",
            f"{_WPP_POPULATION}/popprojAge5dt.rda",
            2_878_235,
            "7281d7501e193418cbdd6451648c362fe12065caf8695aa794ceb0acfb0dd6fc",
        ),
        Remote(
            "mx5dt.rda",
            f"{_WPP}/mx5dt.rda",
            3_899_658,
            "30a58cd3030eebdff5c72c4dbdfa7c4d10a1da6b776652f09f1f0e3ca61d457c",
        ),
        Remote(
            "tfr5dt.rda",
            f"{_WPP}/tfr5dt.rda",
            17_139,
            "b210d9d7719e805a2319712d4dd807db3780429eab6b98d03615fcb9d5f4a84d",
        ),
        Remote(
            "tfrproj5dt.rda",
            f"{_WPP}/tfrproj5dt.rda",
            235_973,
            "ace6022928f4a1639f97582a3b3d6d45748ec50c87fe0354b56e3e8f3ec41613",
        ),
        Remote(
            "percentASFR5dt.rda",
            f"{_WPP}/percentASFR5dt.rda",
            481_779,
            "77159a855bde6c039df33b196d1458c60c54da13da279b8386f86237e620cb1a",
        ),
        Remote(
            "sexRatio5dt.rda",
            f"{_WPP}/sexRatio5dt.rda",
            7_767,
            "976c336f6d076e8c502c4ce684b106ba85a201203658112f3d2bfa3fb005d01e",
        ),
        Remote(
            "migprojAge5dt.rda",
            f"{_WPP}/migprojAge5dt.rda",
            308_868,
            "4a62959f5039ff4f39bf70028b4dcad513feeb61da19161d3cb3f06327e46a8b",
        ),
        Remote(
            "UNlocations.txt",
            f"{_WPP}/UNlocations.txt",
            48_400,
            "9d8cc77383c4dbd368a4c2cbbeeeff9dfc7037ace7c8ecb709ff17a0786be6eb",
        ),
        Remote(
            "nMarrv4.RData",
            f"{_TRAME}/nMarrv4.RData",
            181_154,
            "71df264f12a5b8a6e4406643843f722a882c8774cb858add9d2af5d083b45d21",
        ),
        Remote(
            "nAvailv4.RData",
            f"{_TRAME}/nAvailv4.RData",
            8_222,
            "5205a59338fec738405528d01331b0ade4112164a9846e17522f1630d62d5409",
        ),
        Remote(
            "smam_owid.csv",
            f"{_OWID}/{_SMAM}.csv",
            48_241,
            "4bc96d9b82dd291bde1a5d5610f02ee74b40e8aa6adfcbc170a9f779e353d726",
        ),
        Remote(
            "wmd2012_marital_status.csv",
            f"{_MARITAL_STATUS}/Marital%20status%20of%20men%20and%20women.csv",
            1_135_996,
            "0d84b38e1c20aed0dccb44c6d2bfb41b5177fede512177dae341857c102ffa58",
        ),
        Remote(
            "wcde_epop_ssp2.rda",
            f"{_WCDE}/epop_ssp2.rda",
            2_115_906,
            "5d4b940c37ad7e088b145e592fc911335b18a9a4ef3f99df95beca458e39ccae",
        ),
    )
}
